"""Cameras, light, renders and their ground truth."""
