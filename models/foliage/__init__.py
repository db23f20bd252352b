"""Leaves, flowers and fruit: their models, their places and their year."""
