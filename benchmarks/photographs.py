"""Fit trees to photographs: python benchmarks/photographs.py FOLDER OUTPUT tuned|held-out [OPTIONS OF FIT ...]

Or only choose their species: python benchmarks/photographs.py --choose FOLDER [tuned | held-out] [--recognize]

The photographs are other people's, and not in the project; docs/photographs.md names them.
"""

import json
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from budwood import grow
from budwood.formats.names import species_names
from budwood.formats.presets import load_species
from budwood.headless.blender import empty_scene
from budwood.headless.image_model import load_network
from budwood.models.photograph.choosing import genus_of, habit_of, ranked
from budwood.models.photograph.subject import Subject, tree_mask


class Photo(NamedTuple):
    """A whole tree whose genus has a preset. All is model-labelled, in the file's pixels from the top left."""

    file: str
    box: tuple[int, int, int, int]  # from the crown's top to the trunk's base
    genus: str
    habit: str
    trunk: int | None = None  # its width above the root flare, where it shows
    fork: int | None = None  # the row of its first fork or large limb, where it shows
    bare: bool = False


# In alphabetical order of their paths.
PHOTOS = (
    Photo("acer_saccharum_autumn.jpg", (25, 25, 660, 600), "Acer", "spreading", 20, 505),
    Photo("cutout_birch_bare.png", (6, 10, 197, 300), "Betula", "weeping", 8, 175, bare=True),
    Photo("pinus_ponderosa_open.jpg", (30, 55, 345, 520), "Pinus", "conifer", 18, 465),
    Photo("pinus_ponderosa_tall.jpg", (128, 8, 274, 508), "Pinus", "conifer", 12, 340),
    Photo("populus_deltoides.jpg", (38, 25, 420, 585), "Populus", "spreading", 17, 235),
    Photo("quercus_alba_spring.jpg", (55, 45, 425, 575), "Quercus", "spreading", 19, 405),
    Photo("quercus_macrocarpa.jpg", (15, 305, 1165, 1195), "Quercus", "spreading", 77, 1050),
    Photo("reference/acer_palmatum_red.jpg", (50, 103, 1054, 645), "Acer", "spreading", 26, 540),
    Photo("reference/betula_pendula_leaf.jpg", (158, 38, 682, 1006), "Betula", "weeping", 21),
    Photo("reference/cocos_nucifera_group.jpg", (205, 148, 685, 945), "Cocos", "palm", 20),
    Photo("reference/cornus_florida_flower.jpg", (115, 115, 665, 430), "Cornus", "spreading", 16, 392),
    Photo("reference/cornus_kousa_leaf.jpg", (35, 55, 350, 350), "Cornus", "spreading"),
    Photo("reference/cupressus_sempervirens_row.jpg", (262, 0, 336, 545), "Cupressus", "columnar"),
    Photo("reference/ginkgo_biloba_young.jpg", (5, 5, 318, 425), "Ginkgo", "spreading", 10, 335),
    Photo("reference/magnolia_soulangeana_leaf.jpg", (20, 65, 292, 420), "Magnolia", "spreading", 15, 400),
    Photo("reference/olea_europaea_old.jpg", (45, 14, 465, 298), "Olea", "spreading", 52, 250),
    Photo("reference/picea_abies_whole.jpg", (77, 80, 536, 840), "Picea", "conifer"),
    Photo("reference/pinus_pinea_whole.jpg", (128, 65, 712, 583), "Pinus", "conifer", 28, 415),
    Photo("reference/populus_nigra_italica_row.jpg", (124, 30, 170, 298), "Populus", "columnar", 8, 270),
    Photo("reference/prunus_serrulata_flower.jpg", (0, 0, 799, 527), "Prunus", "spreading", 37, 395),
    Photo("reference/quercus_alba_open.jpg", (33, 24, 1076, 856), "Quercus", "spreading", 86, 720),
    Photo("reference/quercus_robur_leaf.jpg", (227, 53, 1016, 761), "Quercus", "spreading", 36, 630),
    Photo("reference/salix_sp_weeping.jpg", (33, 3, 499, 468), "Salix", "weeping"),
    Photo("reference/tabebuia_chrysantha_flower.jpg", (5, 142, 772, 908), "Tabebuia", "spreading", 32, 750),
    Photo("reference/tabebuia_rosea_flower.jpg", (175, 10, 660, 600), "Tabebuia", "spreading", 18, 560),
    Photo("reference/tilia_cordata_young.jpg", (110, 138, 630, 1050), "Tilia", "spreading", 22, 760),
    Photo("street_cedrus_deodara.png", (28, 15, 220, 390), "Cedrus", "conifer", 8),
    Photo("street_ginkgo_biloba_bare.png", (42, 3, 245, 502), "Ginkgo", "spreading", 12, 302, bare=True),
    Photo("street_magnolia_liliflora.png", (35, 48, 335, 495), "Magnolia", "spreading", 10, 325),
    Photo("street_platanus.png", (78, 12, 422, 707), "Platanus", "spreading", 16, 475),
)
HELD_OUT = PHOTOS[2::3]  # nothing is tuned on these
TUNED = tuple(photo for photo in PHOTOS if photo not in HELD_OUT)
PARTS = {"tuned": TUNED, "held-out": HELD_OUT}


def first_fork(species):
    """In its heights: where the lowest limb leaves the trunk that is a third as thick as the thickest."""
    wood = grow(species)
    radii = wood.radius0 * (~wood.follows & wood.alive & (wood.order == 1))
    return float(wood.start[radii >= radii.max() / 3, 2].min() / wood.tip[:, 2].max())


def main(folder, output, part, *options):
    """The rendered trunk and the first fork are set against the labels: a factor, and a difference in heights."""
    print("| Photograph | Fitted as | Baseline | IoU | Trunk | Fork | Limbs met | Seconds to fit | With the render |")
    print("|---|---|--:|--:|--:|--:|--:|--:|--:|")
    rows = []
    for photo in PARTS[part]:
        path, start, height = Path(folder, photo.file), time.perf_counter(), photo.box[3] - photo.box[1]
        box = ",".join(map(str, photo.box))
        command = ["-m", "budwood", "fit", path, "--box", box, "-o", Path(output, path.stem), *options]
        scores = json.loads(subprocess.check_output([sys.executable, *command]))
        width, fork = scores["trunk_width"]["tree"], first_fork(load_species(Path(output, path.stem, "tree.toml")))
        width = width and photo.trunk and width * height / photo.trunk
        fork = fork and photo.fork and fork - (photo.box[3] - photo.fork) / height
        rows.append([scores["baseline_iou"], scores["outline_iou"], width, fork, scores["limbs_met"]])
        cells = [f"`{path.stem}`", scores["species"], *("" if each is None else f"{each:.2f}" for each in rows[-1])]
        print(
            "|",
            *(f"{cell} |" for cell in cells),
            f"{scores.get('seconds', 0):.0f} | {time.perf_counter() - start:.0f} |",
        )
    medians = (statistics.median(each for each in column if each is not None) for column in zip(*rows, strict=True))
    print("| Median | |", *(f"{each:.2f} |" for each in medians), "| |")


def subject_of(folder, photo):
    with empty_scene():
        from budwood.scene.photograph.reading import read_picture

        picture = read_picture(Path(folder, photo.file))
    return Subject.of(picture, tree_mask(picture, None, photo.box))


def choose(folder, *options):
    parts, network = [each for each in options if each in PARTS], load_network() if "--recognize" in options else None
    kinds, totals = list(map(load_species, species_names())), []
    print("| Photograph | Part | Candidates | Age | Season | Habit | Place of its genus | Its unlikeness | Seconds |")
    print("|---|---|---|--:|---|---|--:|--:|--:|")
    for part in parts or PARTS:
        marks = []
        for photo in PARTS[part]:
            subject = subject_of(folder, photo)
            start = time.perf_counter()
            found = ranked(subject.picture, subject.figure, kinds, network)
            seconds, best = time.perf_counter() - start, found[0]
            place, habit = [genus_of(each.species) for each in found].index(photo.genus), habit_of(best.species)
            marks.append((habit == photo.habit, place == 0, place < 3, (best.season == "winter") == photo.bare))
            cells = [f"`{Path(photo.file).stem}`", part, ", ".join(each.species.name for each in found[:3])]
            cells += [best.age, best.season, habit + f", not {photo.habit}" * (habit != photo.habit), place + 1]
            print("|", *(f"{cell} |" for cell in cells), f"{found[place].unlikeness:.1f} | {seconds:.2f} |", flush=True)
        totals.append([part, len(marks), *map(sum, zip(*marks, strict=True))])
    print("\n| Part | Photographs | Habit right | Genus first | Among three | Bare or not |\n|---|--:|--:|--:|--:|--:|")
    for cells in totals:
        print("|", *(f"{cell} |" for cell in cells))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--choose"]:
        choose(*sys.argv[2:])
    else:
        main(*sys.argv[1:])
