"""Field spectra as ground truth: what each shows by itself, and what a target's show together."""
