"""Limits on input, far above real use: 30 years at 5 minutes is 3.2 million rows and about 400 MB."""

MOST_FILE_BYTES = 1_000_000_000
MOST_WORKBOOK_BYTES = 500_000_000
"""Unpacked."""
MOST_ROWS = 20_000_000
MOST_COLUMNS = 2_000
FIRST_YEAR, LAST_YEAR = 1900, 2200
