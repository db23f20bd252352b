"""Arrays into Blender: objects, materials, node groups and the stage."""
