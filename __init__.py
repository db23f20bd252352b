"""Budwood grows trees from branching rules measured on real plants.

This folder is both the Blender extension and the `budwood` package. It imports nothing at the top,
so that the core loads without Blender and the extension loads quickly.
"""


def register() -> None:
    from . import addon

    addon.register()


def unregister() -> None:
    from . import addon

    addon.unregister()
