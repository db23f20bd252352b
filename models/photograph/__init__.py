"""Trees in photographs: finding one, scoring a likeness, and fitting a species to it."""
