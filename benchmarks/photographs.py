"""Fit trees to eight photographs: python benchmarks/photographs.py FOLDER OUTPUT [OPTIONS OF FIT ...]

The photographs are other people's, and not in the project; docs/photographs.md names them.
"""

import json
import statistics
import subprocess
import sys
import time
from pathlib import Path

# Model-labelled.
BOXES = {
    "acer_saccharum_autumn.jpg": "25,25,660,600",
    "catalpa_speciosa.jpg": "48,15,465,550",
    "maclura_pomifera.jpg": "0,25,450,468",
    "pinus_ponderosa_open.jpg": "30,55,345,520",
    "quercus_alba_spring.jpg": "55,45,425,575",
    "quercus_macrocarpa.jpg": "15,305,1165,1195",
    "street_cedrus_deodara.png": "28,15,220,390",
    "street_styphnolobium_japonicum.png": "0,0,293,530",
}


def main(folder, output, *options):
    print("| Photograph | Fitted species | Baseline | IoU | Gaps, photograph | Gaps, tree | Trials | Seconds |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    rows = []
    for name, box in BOXES.items():
        photo, start = Path(folder, name), time.perf_counter()
        command = ["-m", "budwood", "fit", photo, "--box", box, "-o", Path(output, photo.stem), *options]
        scores = json.loads(subprocess.check_output([sys.executable, *command]))
        rows.append([scores["baseline_iou"], scores["outline_iou"], *scores["gap_fraction"].values()])
        cells = [f"`{photo.stem}`", scores["species"], *(f"{value:.2f}" for value in rows[-1]), scores["trials"]]
        print("|", *(f"{cell} |" for cell in cells), f"{time.perf_counter() - start:.0f} |", flush=True)
    print("| Median | |", *(f"{statistics.median(column):.3f} |" for column in zip(*rows, strict=True)), "| |")


if __name__ == "__main__":
    main(*sys.argv[1:])
