"""A Prefect task for each step of a run.

A program that imports the tasks or a flow by itself, as a worker does, has Prefect's usage reports turned off for good,
unless the user has chosen otherwise. The public API turns them off only while it works.
"""

import os

from ..adapters.machine import NO_USAGE_REPORTS

for name, value in NO_USAGE_REPORTS.items():
    os.environ.setdefault(name, value)
