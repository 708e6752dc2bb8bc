"""Reads scenes, chooses and applies a correction, and writes rasters.

A scene is opened by `products`, given a correction by `methods`, and written by `correct`.
Everything but the folder `modelling` needs the extra `scenes`.
"""
