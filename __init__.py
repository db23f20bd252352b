"""Budwood grows trees from branching rules measured on real plants.

This folder is both the Blender extension and the `budwood` package. It imports its parts on first use,
so that the core loads without Blender and the extension loads quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .formats.presets import load_species
    from .models.analysis.dimensions import measure
    from .models.errors import BudwoodError
    from .models.growth import grow
    from .models.parameters import Species

__version__ = "0.2.0"
__all__ = ["BudwoodError", "Species", "grow", "load_species", "measure"]

_HOMES = {
    "BudwoodError": ".models.errors",
    "Species": ".models.parameters",
    "grow": ".models.growth",
    "load_species": ".formats.presets",
    "measure": ".models.analysis.dimensions",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]


def register() -> None:
    import gc

    # Making this many classes sets off a collection of all of Blender's objects, which takes a third of the time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        from . import addon

        addon.register()
    finally:
        if collecting:
            gc.enable()


def unregister() -> None:
    from . import addon

    addon.unregister()
