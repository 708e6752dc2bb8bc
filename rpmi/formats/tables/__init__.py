"""Rows and columns, however they were saved. The readers of formats build on these."""
