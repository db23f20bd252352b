"""Run the Blender tests inside a real `blender`. The last argument is a folder with pytest and `budwood`."""

import importlib
import os
import sys
from pathlib import Path

sys.path.insert(0, sys.argv[-1])
tests = Path(__file__).resolve().parents[1] / "tests"
files = [tests / f"test_{name}.py" for name in ("blender_tree", "blender_files", "blender_directing", "promises")]
# Those that start a second Python need the `bpy` module.
status = importlib.import_module("pytest").main(
    ["-q", "-p", "no:cacheprovider", "-k", "not (need_not_unregister or without_the_addon)", *map(str, files)]
)
sys.stdout.flush()
os._exit(status)
