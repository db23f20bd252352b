"""A grown tree: its skeleton, and the arrays of its object."""
