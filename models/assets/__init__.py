"""Trees as plain meshes with image textures, at any number of triangles: what exporters write."""
