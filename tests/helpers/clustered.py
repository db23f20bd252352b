"""A small tree that has had clusters for some years."""

from budwood import load_species

SMALL = {"age": 13, "seed": 3, "twigs.sapling_tips": 300, "twigs.clusters": 24, "twigs.cluster_tips": 10}


def small(name="quercus-serrata", **changes):
    return load_species(name).updated(SMALL | {key.replace("__", "."): value for key, value in changes.items()})
