"""Readers and writers of presets and tables. Nothing here imports Blender."""
