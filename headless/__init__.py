"""What commands and batch jobs share: Blender without a window, progress, and writing a tree."""
