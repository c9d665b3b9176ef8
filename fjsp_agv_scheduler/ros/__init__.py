"""The scheduler's node as it runs in a plant, and the conversion of its messages."""
