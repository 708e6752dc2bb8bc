"""Where the sun is."""
