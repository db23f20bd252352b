"""Other people's programs that judge Budwood's files. Without one, its tests skip, but not in CI."""

import json
import os
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import pytest

HELPERS = Path(__file__).parent


def needs(found, what):
    if not found:
        assert not os.environ.get("CI"), what
        pytest.skip(f"needs {what}")


def _runs(*command):
    return shutil.which(command[0]) and not subprocess.run(command, capture_output=True, check=False).returncode


def node_script(name, package):
    """The command for a helper, which does nothing when it is given no arguments."""
    needs(_runs("node", HELPERS / name), f"Node.js, with the package {package} on NODE_PATH")
    return ["node", HELPERS / name]


def in_other_python(script, *arguments):
    """Runs a helper where usd-core and pycocotools are, apart from Blender's own USD. Returns the JSON it prints."""
    python = os.environ.get("CHECKERS_PYTHON", sys.executable)
    needs(_runs(python, "-I", HELPERS / script), "a Python with usd-core and pycocotools in CHECKERS_PYTHON")
    return json.loads(subprocess.check_output([python, "-I", HELPERS / script, *arguments], text=True).splitlines()[-1])


def gltf_json(path):
    raw = path.read_bytes()
    return json.loads(raw[20 : 20 + struct.unpack_from("<I", raw, 12)[0]])
