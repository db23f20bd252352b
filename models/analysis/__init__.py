"""Measuring trees, and fitting a rule to measured twigs."""
