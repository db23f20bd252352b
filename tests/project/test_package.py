"""The package's shape, its public names, and the launcher."""

import ast
import importlib.util
import os
import shutil
import subprocess
import sys
import tomllib
from graphlib import TopologicalSorter
from pathlib import Path

import pytest
from folders import ROOT

import budwood

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))

# What each part may import, besides itself.
MAY_IMPORT = {
    "models": set(),
    "formats": {"models", "__version__"},
    "scene": {"models", "formats"},
    "figures": {"models", "formats"},
    "operators": {"models", "formats", "scene"},
    "panels": {"models", "formats", "scene", "operators"},
    "headless": {"models", "formats", "scene"},
    "batch": {"models", "formats", "scene", "headless", "__version__"},
    "cli": {"models", "formats", "scene", "figures", "headless", "batch", "__version__"},
}
WITHOUT_BLENDER = {"models", "formats", "figures"}


def source_files():
    folders = [path.parent for path in ROOT.glob("*/__init__.py")]
    return [path.relative_to(ROOT) for folder in folders for path in folder.rglob("*.py")]


def imports(path):
    """The dotted name of all that a file imports, with `.` standing for the package's root."""
    for node in ast.walk(ast.parse((ROOT / path).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = ["", *path.parts[: -node.level]] if node.level else []
            yield from (".".join([*base, *filter(None, [node.module]), alias.name]) for alias in node.names)


def python(*arguments, **options):
    return subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, check=False, **options
    )


def test_the_wheel_lists_every_package():
    found = {".".join(("budwood", *path.parent.parts)) for path in source_files()}
    assert set(PROJECT["tool"]["setuptools"]["packages"]) == found | {"budwood"}


def test_the_list_of_slow_tests_names_only_tests_that_exist():
    for file, names in tomllib.loads((ROOT / "tests" / "slow.toml").read_text(encoding="utf-8")).items():
        source = (ROOT / "tests" / file).read_text(encoding="utf-8")
        assert [name for name in names if f"def {name}(" not in source] == [], file


def test_the_extension_has_the_packages_version():
    manifest = tomllib.loads((ROOT / "blender_manifest.toml").read_text(encoding="utf-8"))
    assert manifest["version"] == budwood.__version__


def test_imports_run_one_way_and_need_only_what_blender_ships():
    for path in source_files():
        part = path.parts[0]
        outside = {*sys.stdlib_module_names, "numpy", "cmaes", "charset_normalizer", "tqdm"}
        outside |= {"distributed"} if path.name == "pools.py" else set()  # an extra
        outside |= {"huggingface_hub", "safetensors"} if path.name == "image_model.py" else set()  # another
        if part not in WITHOUT_BLENDER:
            outside |= {"bpy", "mathutils", "_cycles", "bpy_extras", "gpu", "gpu_extras", "OpenImageIO", "pxr"}
        for name in imports(path):
            allowed = MAY_IMPORT[part] | {part} if name.startswith(".") else outside
            assert name.lstrip(".").split(".")[0] in allowed, f"{path} imports {name}"


def test_no_files_import_each_other_in_a_circle():
    """Imports inside functions count."""
    modules = {".".join(path.with_suffix("").parts).removesuffix(".__init__"): path for path in source_files()}
    modules["addon"] = Path("addon.py")

    def used(name):
        found = {
            next((n for n in (each[1:], each[1:].rpartition(".")[0]) if n in modules), "")
            for each in imports(modules[name])
            if each[0] == "."
        }
        return found - {"", name}

    assert len(list(TopologicalSorter({name: used(name) for name in modules}).static_order())) == len(modules)


def test_commands_that_need_no_blender_do_not_import_it(tmp_path):
    script = """
import sys, budwood
assert "numpy" not in sys.modules
from budwood.cli import main
for command in ("species", "species h-model", "measure h-model", "grow h-model -o tree.csv"):
    assert main(command.split()) == 0
assert "bpy" not in sys.modules
"""
    done = python("-c", script, cwd=tmp_path)
    assert done.returncode == 0, done.stderr


@pytest.fixture
def launcher(tmp_path):
    """run.py as a module, in a folder of its own beside a project that installs nothing."""
    shutil.copy(ROOT / "run.py", tmp_path)
    (tmp_path / "pyproject.toml").write_text("not a project")
    spec = importlib.util.spec_from_file_location("launcher", tmp_path / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_the_launcher_parses_on_old_pythons():
    module = ast.parse((ROOT / "run.py").read_text(encoding="utf-8"), feature_version=(3, 4))
    assert not [node for node in ast.walk(module) if isinstance(node, ast.JoinedStr | ast.AnnAssign | ast.Starred)]


def test_the_launcher_names_the_pythons_that_have_a_blender(launcher):
    launcher.VERSION = "3.12"
    with pytest.raises(SystemExit, match=r"this is Python 3\.12.*3\.11 and 3\.13"):
        launcher.main(["species"])
    markers = [need.split("'")[1] for need in PROJECT["project"]["dependencies"] if need.startswith("bpy")]
    assert tuple(markers) == launcher.PYTHONS


def test_the_launcher_says_how_to_get_venv(launcher, tmp_path):
    # As on Debian without python3-venv.
    (tmp_path / "stripped").mkdir()
    (tmp_path / "stripped" / "venv.py").write_text("raise SystemExit('ensurepip is not available')")
    done = python(launcher.__file__, "species", env=os.environ | {"PYTHONPATH": str(tmp_path / "stripped")})
    assert done.returncode == 1
    assert f"apt-get install python{launcher.VERSION}-venv" in done.stderr


@pytest.mark.slow
def test_an_install_that_did_not_finish_starts_afresh(launcher):
    leftover = Path(launcher.ENVIRONMENT, "half-written")
    leftover.parent.mkdir()
    leftover.touch()
    done = python(launcher.__file__, "species")
    assert (done.returncode, done.stdout) == (1, "")
    assert "Run the same command to try again" in done.stderr
    assert not leftover.exists()
    assert not launcher.installed()
