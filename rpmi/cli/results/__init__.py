"""The commands that give a session's results."""
