"""A believable RPMI under a believable sky, served on a port like a real one."""
