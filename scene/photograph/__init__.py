"""Photographs in Blender: reading them, and a camera that matches."""
