"""Trees in photographs: finding one, scoring a likeness, and fitting a species to it."""

FIT_SECONDS = 55  # that a search may take, by default
