"""Forests: variants of trees at several levels of detail, scattered by nodes."""
