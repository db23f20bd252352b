"""What the modifier needs to move a tree: its sway in the wind, and the story of its growth."""
