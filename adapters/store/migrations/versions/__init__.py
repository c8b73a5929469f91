"""One module a schema revision. A released revision is never edited."""
