"""The numpy core: parameters, growth, wood and foliage. Nothing here imports Blender."""
