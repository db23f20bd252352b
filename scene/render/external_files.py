"""The data that a render of a scene reads, and the files that it lacks."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator

import bpy

from ..nodes.shader_links import cycles_output, feeding


def rendered_data(scene: bpy.types.Scene) -> set[bpy.types.ID]:
    """In the present view layer. A texture that feeds no output, or is only on a hidden object, is not among them."""
    uses = defaultdict(set)
    for block, users in bpy.data.user_map().items():
        for user in users:
            uses[user].add(block)
    objects = [*bpy.context.view_layer.objects, *(scene.background_set.objects if scene.background_set else ())]
    waiting = [scene.world, *(obj for obj in objects if not obj.hide_render)]
    waiting += [block for block in (*uses[scene], *scene.collection.children_recursive) if block.is_missing]
    used = set()
    while waiting:
        # A camera's background and an empty's picture show only in the viewport.
        if (block := waiting.pop()) is None or block in used or isinstance(block, bpy.types.Camera | bpy.types.Scene):
            continue
        used.add(block)
        if isinstance(block, bpy.types.Material | bpy.types.World) and (output := cycles_output(block)):
            nodes = [socket.node for socket in feeding(output.inputs)]
            waiting += [getattr(node, name, None) for node in nodes for name in ("image", "node_tree", "object")]
        elif not isinstance(block, bpy.types.ShaderNodeTree):
            shown = getattr(block, "type", "") != "EMPTY"
            waiting += [each for each in uses[block] if shown or not isinstance(each, bpy.types.Image)]
    return used


def missing_files(blocks: Iterable[bpy.types.ID]) -> Iterator[str]:
    """Their paths as the .blend has them. A picture that cannot be decoded counts too."""
    for block in blocks:
        if block.is_missing:
            yield f"{block.library.filepath} ({block.name})"
        elif isinstance(block, bpy.types.Image):
            if block.source not in {"GENERATED", "VIEWER"} and not block.packed_file:
                tiles = {block.filepath.replace("<UDIM>", str(tile.number)) for tile in block.tiles}
                yield from (tile for tile in tiles if not (block.size[0] and ("<" in tile or _exists(tile, block))))
        elif isinstance(block, bpy.types.Volume | bpy.types.CacheFile | bpy.types.VectorFont):
            stored = block.filepath in {"", "<builtin>"} or getattr(block, "packed_file", None)
            yield from [block.filepath] * (not stored and not _exists(block.filepath, block))


def _exists(path: str, block: bpy.types.ID) -> bool:
    return os.path.exists(bpy.path.abspath(bpy.path.native_pathsep(path), library=block.library))
