"""The engine for cells: shops with few places or docks, unlike AGVs, or parts to carry away."""
