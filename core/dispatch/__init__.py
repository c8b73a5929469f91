"""The hourly dispatch rule, and the compiled kernels that run it."""
