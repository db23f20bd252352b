"""Assets in Blender: plain objects, exports and asset libraries."""
