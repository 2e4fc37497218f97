"""A fixed design through every step of its input: the parts of `nzeb.verify`."""
