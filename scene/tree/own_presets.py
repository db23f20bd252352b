"""The user's own presets: TOML files in the extension's user folder."""

import re
from dataclasses import replace
from pathlib import Path

import bpy

from ...formats.files import NOT_ON_WINDOWS, replacing
from ...formats.presets import preset_text
from ...models.errors import BudwoodError
from ...models.parameters import Species

_PACKAGE = __name__.rsplit(".", 3)[0]
# Presets are meant to be shared, also with users of Windows.
_UNSAFE = re.compile(rf"^\.|{NOT_ON_WINDOWS.pattern}", re.IGNORECASE)


def folder() -> Path:
    if _PACKAGE.startswith("bl_ext."):
        return Path(bpy.utils.extension_path_user(_PACKAGE, path="presets"))
    return Path(bpy.utils.user_resource("CONFIG", path="budwood"), "presets")


def own_presets() -> list[Path]:
    files = folder().iterdir() if folder().is_dir() else ()
    presets = (path for path in files if path.suffix.lower() == ".toml" and not path.name.startswith("."))
    return sorted(presets, key=lambda path: path.name.lower())


def path_for(name: str) -> Path:
    if not (stem := name.strip().encode()[:120].decode(errors="ignore")):
        raise BudwoodError("the preset needs a name")
    return folder() / _UNSAFE.sub("_", f"{stem}.toml")


def save_preset(species: Species, path: Path, name: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(preset_text(replace(species, name=name)), encoding="utf-8")
