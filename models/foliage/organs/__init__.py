"""What one leaf, flower and fruit look like: a mesh and a pattern for each, from parameters alone."""

from .flowers import flower_organ
from .fruit import fruit_organ
from .leaves import leaf_organ
from .organ import Organ
from .patterns import flower_pattern, fruit_pattern, leaf_pattern, leaf_pattern_key

__all__ = [
    "Organ",
    "flower_organ",
    "flower_pattern",
    "fruit_organ",
    "fruit_pattern",
    "leaf_organ",
    "leaf_pattern",
    "leaf_pattern_key",
]
