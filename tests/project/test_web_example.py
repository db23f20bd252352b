"""The three.js example, in headless Chromium."""

import json
import os
import shutil
import subprocess
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
from folders import ROOT
from outside import needs, node_script
from PIL import Image

ALONE = "trees.slice(1).forEach((tree) => (tree.visible = false)); sun.castShadow = false"
# Each level is seen from its own distance, through a lens that makes the tree as large.
FROM = "camera.position.set(0, 2, {0}); camera.fov = 330 / {0}; camera.updateProjectionMatrix(); draw({1})"
SHOTS = {
    "still": f"{ALONE}; wind.strength.value = 0; {FROM.format(7, 0)}",
    "calm": "draw(0.4)",
    "windy": "wind.strength.value = 3; draw(0.4); wind.strength.value = 0",
    **{f"level {n}": FROM.format(f"(1.2 * trees[0].levels[{n}].distance)", 0) for n in (1, 2, 3)},
}


@pytest.mark.slow
def test_the_example_shows_a_tree_that_sways_and_switches_levels(cli, tmp_path):
    driver, packages = node_script("drive_example.cjs", "playwright-core"), Path(os.environ.get("NODE_PATH", ""))
    needs(shutil.which("chromium") and (packages / "three").exists(), "chromium, and the package three on NODE_PATH")
    site = shutil.copytree(ROOT / "examples" / "web", tmp_path / "site", ignore=shutil.ignore_patterns("node_modules"))
    (site / "node_modules").symlink_to(packages)
    options = "--age 10 --season summer --triangles 8000 --lods --engine web"
    assert cli("grow", "cornus-kousa", *options.split(), "-o", site / "tree.glb")[0] == 0
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=site)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}/"
        try:
            command = [*driver, shutil.which("chromium"), address, tmp_path, "200", json.dumps(SHOTS)]
            report = json.loads(subprocess.check_output(command, timeout=600))
        finally:
            server.shutdown()

    assert report["errors"] == []
    # One call is the ground's.
    assert [(shot["level"], shot["calls"]) for shot in report["shots"].values()] == [(0, 3)] * 3 + [
        (1, 3),
        (2, 3),
        (3, 2),
    ]
    pictures = {name: np.asarray(Image.open(tmp_path / f"{name}.png").convert("RGB"), int) for name in SHOTS}
    assert np.array_equal(pictures["still"], pictures["calm"])
    assert (np.abs(pictures["windy"] - pictures["calm"]).max(axis=2) > 20).mean() > 0.02
    # Above the horizon, all that is greener than blue is the crown.
    covers = [(each[:85, :, 1] > each[:85, :, 2]).mean() for each in pictures.values()]
    assert covers[0] > 0.03
    assert covers == pytest.approx([covers[0]] * len(covers), rel=0.35)
