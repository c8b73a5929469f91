"""The results database, on SQLite or PostgreSQL."""
