"""A tree's materials and their images."""
