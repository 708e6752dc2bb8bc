"""How air and aerosol scatter sunlight: their optics, their layers, and the solvers."""
