"""Multiscale tree graphs (Godin and Caraglio 1998), in the text format of AMAPmod and OpenAlea."""
