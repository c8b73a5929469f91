"""A budget across sites: what each could do at every first cost, and the best share-out. See docs/region.md."""
