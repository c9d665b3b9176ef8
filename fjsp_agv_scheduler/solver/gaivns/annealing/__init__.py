"""The variable neighbourhood search on whole plans, which accepts moves by simulated annealing.

`annealer` is the way in, and `sweep` the compiled loop. The moves are in `sequence_moves` and `insertion` (the
paper's NS1), `machine_moves` (NS2) and `agv_moves` (NS3).
"""
