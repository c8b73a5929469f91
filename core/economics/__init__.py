"""Prices, renewals and running costs. All money is today's."""
