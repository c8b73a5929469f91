"""The project's life: growth, ageing, and building in stages. See docs/life.md."""
