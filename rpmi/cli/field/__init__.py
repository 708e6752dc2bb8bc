"""The commands that plan a field day and take its readings."""
