"""Arrays, chance, masks and a rasterizer. Nothing here knows of trees."""
