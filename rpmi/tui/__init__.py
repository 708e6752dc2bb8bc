"""The terminal app. It asks, calls and shows."""
