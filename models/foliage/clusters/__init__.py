"""A crown on two scales: a scaffold of limbs, and instances of a few dozen clusters of twigs.

`stock` holds twigs that the species' rule has grown, `library` chooses the clusters from them, `placing` puts one
wherever the scaffold bears a spray like it, and `tree` gives back every shoot.
"""
