"""The wiring: size a portfolio, refresh its weather, and keep doing both."""
