"""Trees to shape, and ways to look at them that share no code with the shaping."""

from dataclasses import replace
from functools import cache

import numpy as np

from budwood import load_species
from budwood.models.foliage.clusters.tree import drawn, whole, wood_of
from budwood.models.growth import grow_years
from budwood.models.parameters.edits import FACTORS, Edit
from budwood.models.shaping.limbs import Grip, limb_bases
from budwood.models.shaping.strokes import drawing
from budwood.models.tree.showing import shown


@cache
def grown(name, seed=1, **changes):
    """A species, and its tree as it grew."""
    species = load_species(name).updated({"seed": seed} | {k.replace("__", "."): v for k, v in changes.items()})
    *_, plant = grow_years(species)
    return species, plant.drawn()


def adjusted(pair, **values):
    return whole(shown(pair[1], pair[0].updated({f"adjust.{name}": value for name, value in values.items()})))


def edited(pair, *edits):
    return whole(shown(pair[1], replace(pair[0], edits=edits)))


def size(skeleton):
    """Height, and the mean of eight widths."""
    points, angles = np.vstack([skeleton.start[:1], skeleton.tip[skeleton.counted]]), np.arange(8) * np.pi / 8
    return points[:, 2].max(), np.ptp(points[:, :2] @ [np.cos(angles), np.sin(angles)], axis=0).mean()


def limbs(skeleton, share=0.004):
    """A mask of the living shoots that carry this share of the tips, and more than a cluster does."""
    tips = skeleton.carried(skeleton.terminal)
    return skeleton.alive & (tips > max(share * tips[0], 60 * hasattr(skeleton, "drawn")))


def rows_in(skeleton, lineages):
    """Each must be there."""
    order = skeleton.lineage.argsort()
    rows = order.take(skeleton.lineage[order].searchsorted(lineages), mode="clip")
    assert np.array_equal(skeleton.lineage[rows], lineages)
    return rows


def shifts(before, after, rows):
    """Meters by which the tips of these rows of `before` have moved."""
    return np.linalg.norm(after.tip[rows_in(after, before.lineage[rows])] - before.tip[rows], axis=1)


def side_limb(skeleton):
    """The first row of a large limb on the trunk, and a row well out on its axis."""
    tips = skeleton.carried(skeleton.terminal) * ((skeleton.order == 1) & ~skeleton.follows)
    base = int(np.argmax(tips * (tips < 0.3 * skeleton.terminal.sum())))
    axis = base + np.flatnonzero((skeleton.order == 1)[base : skeleton.end[base]])
    return base, int(axis[len(axis) // 2])


def any_edit(tree, kind, year, random, gentle=False):
    """Anywhere on the tree as it is shown, and as strong as can be; or `gentle`, on a living side limb."""
    wood = wood_of(tree := drawn(tree))
    rows = np.flatnonzero(wood.alive & (wood.order == 1) if gentle else ~wood.stubs)
    grip = Grip.at(tree, int(random.choice(rows)), float(random.choice([0, 0.5, 1])))
    row, seed = grip.row if kind in {"break", "saw"} else limb_bases(wood, grip.row)[0], int(random.integers(1, 99))
    edit, factor = Edit(str(kind), int(wood.lineage[row]), year), 1.25 if gentle else float(random.choice(FACTORS))
    match kind:
        case "draw":
            return drawing(tree, grip, grip.point + random.normal(0, 1, (4, 3)), year, seed)
        case "move":
            turn = random.normal(0, 0.2 if gentle else 1, 3).round(3)
            return edit._replace(grip=int(wood.lineage[grip.row]), turn=tuple(turn.tolist()), factor=factor)
        case "thicken":
            return edit._replace(factor=factor)
        case "break" | "saw":
            return edit._replace(place=grip.place)
    return edit._replace(seed=seed) if kind == "reseed" else edit
