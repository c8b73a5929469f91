"""The study file, its table of sites, and the catalogs on which it builds."""
