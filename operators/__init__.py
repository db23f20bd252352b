"""Operators: context in, one call down, a report out."""
