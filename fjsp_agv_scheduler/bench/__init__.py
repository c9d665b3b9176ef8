"""The benches: the real scheduler node against a simulated plant. Nothing that runs in a plant imports this."""
