"""What data may look like: studies, catalogs, series and results."""
