"""Conversations with the technician. Each returns a line for the screen, or None."""
