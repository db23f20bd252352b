"""The user's own presets: TOML files in the extension's user folder."""

import re
from dataclasses import replace
from pathlib import Path

import bpy

from ..formats.files import replacing
from ..formats.presets import preset_text
from ..models.errors import BudwoodError
from ..models.parameters import Species

_PACKAGE = __name__.rsplit(".", 2)[0]
# Windows refuses these, and presets are meant to be shared.
_UNSAFE = re.compile(r'[\x00-\x1f<>:"/\\|?*]|^\.|^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))', re.IGNORECASE)


def folder() -> Path:
    if _PACKAGE.startswith("bl_ext."):
        return Path(bpy.utils.extension_path_user(_PACKAGE, path="presets"))
    return Path(bpy.utils.user_resource("CONFIG", path="budwood"), "presets")


def own_presets() -> list[Path]:
    files = folder().iterdir() if folder().is_dir() else ()
    presets = (path for path in files if path.suffix.lower() == ".toml" and not path.name.startswith("."))
    return sorted(presets, key=lambda path: path.name.lower())


def path_for(name: str) -> Path:
    stem = _UNSAFE.sub("_", name.strip()).encode()[:120].decode(errors="ignore")
    if not stem:
        raise BudwoodError("the preset needs a name")
    return folder() / f"{stem}.toml"


def save_preset(species: Species, path: Path, name: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(preset_text(replace(species, name=name)), encoding="utf-8")
