"""From instants and values to checked, whole years."""
