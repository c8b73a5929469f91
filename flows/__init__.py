"""The wiring: size a portfolio, refresh its weather, and keep doing both."""

from .. import tasks  # noqa: F401 (turns Prefect's usage reports off before it is imported)
