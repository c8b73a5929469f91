"""The outside world: files, weather services, the database and the report."""
