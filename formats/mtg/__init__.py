"""Multiscale tree graphs, in the text format of AMAPmod and OpenAlea."""
