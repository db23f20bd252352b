"""Work that leaves the user's file as it was."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager

import bpy

_KINDS = (
    "objects", "meshes", "hair_curves", "armatures", "actions", "materials", "images", "node_groups", "collections",
    "scenes",
)  # fmt: skip


def _blocks() -> list[bpy.types.ID]:
    return [block for kind in _KINDS for block in getattr(bpy.data, kind)]


@contextmanager
def own_scene(name: str = "Budwood") -> Iterator[bpy.types.Scene]:
    """An empty scene in meters, as the context, which keeps the user's selection, mode and frame out of it."""
    scene = bpy.data.scenes.new(name)
    try:
        scene.view_layers[0].update()
        with bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]):
            yield scene
    finally:
        bpy.data.scenes.remove(scene)


@contextmanager
def acting_on(obj: bpy.types.Object) -> Iterator[bpy.types.Scene]:
    """For operators: the object is alone in a scene, selected and active."""
    with own_scene() as scene:
        scene.collection.objects.link(obj)
        layer = scene.view_layers[0]
        layer.update()
        layer.objects.active = obj
        obj.select_set(True, view_layer=layer)
        members = dict.fromkeys(("selected_objects", "selected_editable_objects"), [obj])  # noqa: RUF024
        with bpy.context.temp_override(object=obj, active_object=obj, **members):
            yield scene


@contextmanager
def discarding(*, only_on_failure: bool = False) -> Iterator[None]:
    """Remove all data that the block makes."""
    before, failed = {block.session_uid for block in _blocks()}, True
    try:
        yield
        failed = False
    finally:
        if failed or not only_on_failure:
            bpy.data.batch_remove([block for block in _blocks() if block.session_uid not in before])


@contextmanager
def borrowing_names(*prefixes: str) -> Iterator[None]:
    """Free the names that start so. Blender would number ours, and engines go by names such as _LOD0."""
    taken = {block: block.name for block in _blocks() if block.library is None and block.name.startswith(prefixes)}
    try:
        for block in taken:
            block.name = uuid.uuid4().hex
        yield
    finally:
        for block, name in taken.items():
            block.name = name
