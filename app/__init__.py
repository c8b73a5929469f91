"""The public functions, and the command line on top of them."""
