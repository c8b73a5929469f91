"""The wiring: size a portfolio, refresh its weather, and keep doing both."""

import gridforage.tasks  # noqa: F401 (turns Prefect's usage reports off before it is imported)
