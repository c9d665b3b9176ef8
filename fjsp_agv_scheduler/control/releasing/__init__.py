"""Hands the plan to the plant piece by piece, takes back what has become pointless, and publishes the result."""
