"""What a site has to work with: one unit's output in each hour, and the load."""
