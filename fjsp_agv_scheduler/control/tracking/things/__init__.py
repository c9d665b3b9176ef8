"""The things that are tracked. Each class alone changes its own fields, and moves by its table in `stages`."""
