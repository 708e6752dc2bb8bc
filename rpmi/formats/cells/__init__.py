"""Single values as people type them: numbers, times, places and names."""
