"""Pure numerics on arrays. Nothing here reads a file or knows of Prefect."""
