"""Real trees, scanned or digitized, as skeletons."""
