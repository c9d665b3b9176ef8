"""The variable neighbourhood search for cells, which accepts moves as simulated annealing does."""
