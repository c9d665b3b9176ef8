"""Tabu search on the machines alone, where a trip is a plain delay."""
