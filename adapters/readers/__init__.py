"""Weather and load files in, whole hourly years out."""
