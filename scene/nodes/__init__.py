"""Building and reading node trees, and a tree's modifier."""
