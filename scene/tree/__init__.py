"""A tree's object: its settings, its geometry, its surroundings and the user's work on it."""
