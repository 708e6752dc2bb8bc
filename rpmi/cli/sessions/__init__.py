"""The commands that bring sessions in, list them and amend them."""
