"""A scene for Godot that shows each level of an asset at its distance. Godot groups no levels by itself."""

import json
from pathlib import Path

from ..models.assets.asset import Asset
from .files import companion_stem


def write_level_scene(asset: Asset, path: Path) -> None:
    """Beside the asset's file at `path`, if its engine takes one."""
    # Godot moves skinned meshes under a node of its own.
    if asset.request.target.levels != "visibility ranges" or len(asset.levels) < 2 or asset.rig:
        return
    lines = [
        "[gd_scene load_steps=2 format=3]\n",
        f'[ext_resource type="PackedScene" path={json.dumps(path.name, ensure_ascii=False)} id="1"]\n',
        f'[node name="{asset.name}" instance=ExtResource("1")]\n',
    ]
    for level, begin, end in zip(asset.levels, asset.distances, [*asset.distances[1:], 0], strict=True):
        lines += [
            f'[node name="{level.name}" parent="."]',
            f"visibility_range_begin = {begin:.2f}",
            f"visibility_range_end = {end:.2f}\n",
        ]
    path.with_name(f"{companion_stem(path)}.tscn").write_text("\n".join(lines), encoding="utf-8", newline="\n")
