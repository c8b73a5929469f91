"""One thin Prefect task a step: names and retries, no logic."""
