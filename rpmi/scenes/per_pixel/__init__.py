"""Carries a correction to each pixel: its angles, its height, its haze and its neighbours."""
