"""Writing an asset to a file: glTF directly, the other formats through Blender's exporters."""

from itertools import chain
from pathlib import Path

import bpy

from ...formats.assets import asset_format, is_assembly
from ...formats.files import check_room, check_writable, replacing_with_companions
from ...formats.gltf import write_gltf
from ...models.assets.assembly import Assembly, build_assembly
from ...models.assets.asset import Asset, build_asset
from ...models.assets.request import Request
from ...models.assets.source import Source
from ...models.errors import BudwoodError
from ...models.steps import Progress, Steps
from ..save import blender_writing
from ..scratch import borrowing_names, discarding
from .exporters import check_exporter, most_usd_bytes, write_through_blender


def check_export(path: Path, request: Request) -> None:
    """Refuse, before any work, what cannot be written."""
    found = asset_format(path, request)
    check_exporter(found.family)
    if is_assembly(found.family, request):
        if path.suffix.lower() == ".usdz":
            raise BudwoodError(f"cannot write {path}: a Nanite assembly is not packed; write .usdc, or give a budget")
        try:
            from . import nanite  # noqa: F401
        except ImportError:
            raise BudwoodError(
                "a Nanite assembly needs Blender's Python library for USD, which this one lacks"
            ) from None
    check_writable(path)


def exporting(source: Source, request: Request, path: Path) -> Steps[list[int]]:
    """Returns the triangles of each level."""
    check_export(path, request)
    family = asset_format(path, request).family
    if is_assembly(family, request):
        yield Progress(0, "Clusters")
        return [_write_assembly(build_assembly(source, path.stem), path)]
    request = request.written_as(family)
    # Before 4.5, Blender writes a prim for every instance.
    instances = request.takes_instances(family) and (family != "usd" or bpy.app.version >= (4, 5))
    asset = yield from build_asset(source, request, path.stem, instances=instances)
    write_asset(asset, path)
    return [level.triangle_count for level in asset.levels]


def write_asset(asset: Asset, path: Path) -> None:
    family = asset_format(path, asset.request).family
    with replacing_with_companions(path) as scratch:
        if family == "gltf":
            write_gltf(asset, scratch)
        else:
            with borrowing_names(asset.name, f"UCX_{asset.name}"), discarding():
                write_through_blender(asset, scratch, family)


def _write_assembly(assembly: Assembly, path: Path) -> int:
    from .nanite import write_assembly

    with replacing_with_companions(path) as scratch:
        written = scratch.with_suffix(scratch.suffix.lower())
        check_room(scratch.parent, most_usd_bytes(chain(assembly.base, *assembly.parts), len(assembly.placements)))
        with blender_writing(written):
            write_assembly(assembly, written)
        written.rename(scratch)
    return assembly.triangle_count
