"""Saying what a file is, when it is not what was asked for."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..models.errors import BudwoodError
from .files import reading
from .text import decoded

_TO_CYLINDERS = "fit cylinders to it with TreeQSM, SimpleForest or aRchi, and give their table"
_CLOUD = f"is a point cloud, which has no branches; {_TO_CYLINDERS}"
_MESH = "is a mesh or a scene, which has no skeleton; open it in Blender, or give a table of cylinders or an MTG"
_POINTS_OR_MESH = f"is a point cloud or a mesh, which has no branches; {_TO_CYLINDERS}"
_WORKBOOK = "is a workbook, not a text table; save it as CSV"
_MATLAB = "is MATLAB's, not a text table; save it as CSV, or as text with TreeQSM's save_model_text"
_ARCHIVE = "is an archive or a workbook; unpack it, or save it as CSV"
_MISNAMED = "is a measured tree, not a preset; the name of one ends in .csv, .tsv, .txt or .mtg"
_KINDS = {
    ".xyz .xyzn .xyzrgb .las .laz .pcd .pts .ptx .e57 .asc": _CLOUD,
    ".ply": _POINTS_OR_MESH,
    ".obj .stl .off .fbx .glb .gltf .dae .abc .usd .usda .usdc .usdz .blend": _MESH,
    ".xlsx .xlsm .xls .ods .numbers": _WORKBOOK,
    ".mat": _MATLAB,
    ".rds .rda .rdata .archi .parquet .feather .npy .npz .pkl .json": "is not a text table; save its rows as CSV",
    ".zip .gz .7z .tar": "is an archive; unpack it",
    ".jpg .jpeg .png .tif .tiff .webp .heic": "is a picture; budwood fit grows a tree to match a photograph",
}
SUFFIXES = {suffix: kind for suffixes, kind in _KINDS.items() for suffix in suffixes.split()}
_SIGNATURES = {
    (b"LASF", b"ASTM-E57", b"# .PCD"): _CLOUD,
    (b"ply\n", b"ply\r"): _POINTS_OR_MESH,
    (b"BLENDER", b"glTF", b"Kaydara FBX"): _MESH,
    (b"\xd0\xcf\x11\xe0",): _WORKBOOK,
    (b"MATLAB ",): _MATLAB,
    (b"PK\3\4", b"\x1f\x8b"): _ARCHIVE,
}
_HEAD = 2**14  # bytes that are looked at
_POINT_COLUMNS = 9  # with colors and normals; TreeQSM's cylinders have more
_TOML = re.compile(r"""\[+[\w.\s]+\]+\s*(#.*)?$|["']?[\w.]+["']?\s*=""")
_NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?")


def refuse_by_suffix(path: Path) -> None:
    if kind := SUFFIXES.get(path.suffix.lower()):
        raise BudwoodError(f"{path} {kind}")


def may_be_table(path: Path) -> bool:
    """Of cylinders or twigs, whatever its name."""
    return _table_kind(_lines(_head(path))) in {"cylinders", "twigs", "wide"}


def is_preset_text(path: Path) -> bool:
    return _is_toml(_lines(_head(path)))


def is_mtg(text: str) -> bool:
    return bool(re.search(r"(?im)^\W?CODE\W{1,9}FORM-[AB]", text[:_HEAD]))


@contextmanager
def naming_other_kinds(path: Path, wanted: str) -> Iterator[None]:
    """If the block refuses a file that is not a "preset", "cylinders" or "twigs" as `wanted`, say what it is."""
    try:
        yield
    except BudwoodError:
        refuse_by_suffix(path)
        if kind := _kind(_head(path), wanted):
            raise BudwoodError(f"{path} {kind}") from None
        raise


def _kind(head: bytes, wanted: str) -> str:
    if kind := next((kind for starts, kind in _SIGNATURES.items() if head.startswith(starts)), ""):
        return kind
    lines = _lines(head)
    if _is_toml(lines):
        return "is a preset or a job, not a table; give it where one of those is asked for" * (wanted != "preset")
    if sum(line.startswith(("v ", "vn ", "vt ", "f ")) for line in lines) > len(lines) / 2:
        return _MESH
    kind = "cylinders" if is_mtg("\n".join(lines)) else _table_kind(lines)
    if kind in ("", "wide", wanted):
        return ""
    if kind == "cylinders":
        return _MISNAMED if wanted == "preset" else "is a measured tree, not a table of twigs; try budwood measure"
    return {
        "points": _CLOUD,
        "twigs": "is a table of twigs, not a tree; budwood fit-twigs makes a preset of it",
        "branches": "is TreeQSM's table of branches; give its cylinder_ or cyl_data_ file",
    }[kind]


def _head(path: Path) -> bytes:
    if not os.path.isfile(path):  # a pipe could not be read twice
        return b""
    with reading(path) as stream:
        return stream.read(_HEAD)


def _lines(head: bytes) -> list[str]:
    """In lower case, without comments."""
    lines = (line.strip().lower() for line in (decoded(head) or "").split("\n"))
    return [line for line in lines if line[:1] not in ("", "#")]


def _is_toml(lines: list[str]) -> bool:
    return sum(bool(_TOML.match(line)) for line in lines) > len(lines) / 2


def _table_kind(lines: list[str]) -> str:
    """Of "points", "twigs", "branches", "cylinders" and "wide", which is bare numbers; else nothing."""
    rows = [re.split(r"[\s;|]+" if re.search(r"\d[\s;|]+[-\d]", line) else r"[\s,;|]+", line) for line in lines]
    numeric = [row for row in rows if len(row) >= 3 and all(_NUMBER.fullmatch(cell.strip('"')) for cell in row[:3])]
    above = " ".join(lines[: rows.index(numeric[0]) if numeric else 3])
    words = set(re.findall(r"[a-z]+", above))
    if {"twig", "mother"} <= words:
        return "twigs"
    if {"parent", "azimuth", "zenith"} <= words and "radius" not in words:
        return "branches"
    if "parent" in above and "radius" in above:
        return "cylinders"
    if len(numeric) <= len(rows) / 2 or "parent" in above or "radius" in above:
        return ""
    if {"x", "y", "z"} <= words:
        return "points"
    columns, fractions = len(numeric[0]), any(not row[0].isdigit() for row in numeric)
    if len(words) >= columns:  # it has headings
        return ""
    return "wide" if columns > _POINT_COLUMNS else "points" * (columns == 3 or fractions)
