"""Tabu search on the machines alone, where a trip is a plain delay. `searcher` is the way in, and `steps` the loop."""
