"""Batch jobs. A job is a grid of trees; a tree is grown once, by one worker, for all of its items."""
