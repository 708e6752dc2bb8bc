"""Fitting an atmosphere to the readings: the priors, the forward model and the estimation."""
