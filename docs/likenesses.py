"""Measure the pictures that a photograph's species is chosen by: python3 run.py python docs/likenesses.py [NAME ...]

With names, only those presets are pictured again. All of it takes about eight minutes on one core.
"""

import sys
import zlib

import numpy as np

from budwood.figures.lifetime import life_stages
from budwood.formats.names import is_textbook, preset_names
from budwood.formats.presets import load_species
from budwood.models.growth import grow, reach
from budwood.models.numeric import masks
from budwood.models.numeric.arrays import smoothstep
from budwood.models.parameters import SEASONS
from budwood.models.photograph.choosing import LIKENESSES, Likenesses, habit_of, likenesses
from budwood.models.photograph.cutouts import CutoutPainter, View
from budwood.models.photograph.looks import looks
from budwood.models.photograph.pixels import blurred
from budwood.models.photograph.scores import TreeMask

PIXELS = 192
FIRST_SEED = 100  # tests use lower ones
# Each individual's age, in its preset's; the share of its height to which it is pruned, as in streets and pastures;
# and its setting, from open-grown to forest-grown.
INDIVIDUALS = (
    (1, 0, 0),
    (0.45, 0, 0),
    (1.7, 0.12, 0),
    (0.3, 0.3, 0),
    (0.7, 0.2, 0),
    (2.6, 0, 0),
    (1.2, 0.3, 0.7),
    (0.55, 0.1, 0.5),
    (0.2, 0.35, 0.2),
)
FULLNESS = {"summer": (1, 0.65, 0.4), "spring": (1, 0.5), "autumn": (0.8,), "winter": (1, 1)}  # in each picture
SHOWY = 0.7  # the share of flowering shoots from which a tree is pictured in flower
# Means and standard deviations. In photographs, crowns are a little broader and blunter, and leaves yellower.
STRETCH, TAPER = (0.08, 0.17), (0.08, 0.25)  # the logarithm of a factor on the width, and its change with height
LEAN, HUE_TURN = (0, 0.04), (-7, 10)  # a slope; degrees
IN_NEEDLES = np.array([0.87, 0.87, 0.77, 1])  # on sRGB and alpha: Cycles shows the shade inside a spray, specks do not
NEIGHBORS = 0.25  # the share of masks that take in part of one
# Chosen, not measured: how often people photograph a tree like each, against 1 for the rest.
COMMON = ("quercus-robur", "acer-platanoides", "betula-pendula", "picea-abies", "pinus-sylvestris")
RARE = ("cameraria-latifolia", "tabernaemontana", "cornus-alternifolia", "terminalia-catappa", "buxus-sempervirens")
COMMONNESS, TEXTBOOK = dict.fromkeys(COMMON, 3) | dict.fromkeys(RARE, 0.2), 0.01
SEASON_SHARES = {"summer": 0.6, "spring": 0.25, "autumn": 0.12, "winter": 0.15}  # chosen too


def individual(kind, number):
    share, pruned, setting = INDIVIDUALS[number]
    age = min(round(share * kind.age), life_stages(kind)[-1]) if kind.crown.enabled else kind.age
    bole = float(pruned * reach.top(kind, age)) * kind.crown.enabled
    changes = {key: max(kind[key], bole) for key in ("shedding.bole", "gravity.clearance")}
    return kind.sibling(FIRST_SEED + number).updated(changes | {"age": age, "light.setting": setting})


def times(kind):
    """The seasons in which it looks different, and the time of year of each."""
    calendar, found = kind.calendar, {"summer": SEASONS["summer"]}
    if kind.bloom.flowers >= SHOWY:
        found["summer"] = max(found["summer"], calendar.flowers_until + 0.02)
        found["spring"] = (calendar.flowers_from + (calendar.flowers_until - calendar.flowers_from) % 1 / 2) % 1
    if not calendar.evergreen:
        found |= {"autumn": (calendar.coloring + calendar.leaf_fall) / 2, "winter": 0.95}
    return found


def cutouts(name, number):
    """The age, season and cutout of each picture of one individual."""
    kind, random = individual(load_species(name), number), np.random.default_rng([zlib.crc32(name.encode()), number])
    painter = CutoutPainter(grow(kind), kind, PIXELS, random)
    for season, time in times(kind).items():
        for fullness in FULLNESS[season]:
            specks = painter.at(time, fullness)
            view = View(*random.uniform((0, 1.4, -110, 20, -0.5), (360, 3, 110, 60, 1.3)))
            yield kind.age, season, painter.cutout(specks, view._replace(clouds=np.clip(view.clouds, 0, 1)))


def reshaped(cutout, random):
    """Wider or narrower, more or less tapered, and leaning, as other trees of its genus are."""
    rows, columns = cutout.shape[:2]
    up = np.linspace(0.5, -0.5, rows)[:, None]
    stretch = np.exp(random.normal(*STRETCH) + random.normal(*TAPER) * up)
    across = np.arange(-columns - 20, columns + 20) - random.normal(*LEAN) * rows * up
    source = (across / stretch + columns / 2 + 1).clip(0, columns + 1)
    share, left = np.modf(source[:, (source % (columns + 1)).any(axis=0)])
    weighted = np.pad(np.dstack([cutout[..., :3] * cutout[..., 3:], cutout[..., 3]]), ((0, 0), (1, 2), (0, 0)))
    one, other = (weighted[np.arange(rows)[:, None], left.astype(int) + step] for step in (0, 1))
    weighted = one + share[..., None] * (other - one)
    # That blurs it across. The same blur downward favors no direction, and evens out the specks' noise.
    weighted = (weighted + blurred(weighted, 1, (0,))) / 2
    return np.dstack([weighted[..., :3] / np.maximum(weighted[..., 3:], 1e-6), weighted[..., 3]]).clip(0, 1)


def blushed(cutout, random):
    """Most trees with white or pale blossom also have pink forms."""
    pale = smoothstep(0.7, 0.9, cutout[..., 2:3] / (cutout[..., 1:2] + 1e-3))
    return cutout * (1 - pale * max(random.uniform(-0.3, 1), 0) * np.array([0.1, 0.45, 0.3, 0]))


def exposed(colors, alpha, random):
    """With another hue, saturation, contrast, exposure and white balance, and sharpened as cameras do."""
    gray = colors.mean(axis=2, keepdims=True) + 1e-3
    around = blurred(np.dstack([gray * alpha, alpha]), 3)
    detail = gray * (around[..., 1:] + 1e-6) / (around[..., :1] + 1e-6)
    turn = np.radians(random.normal(*HUE_TURN))
    tint = np.cos(turn) * (colors - gray) + np.sin(turn) * np.cross(np.full(3, 3**-0.5), colors)
    colors = gray + tint * random.lognormal(0, 0.25)
    colors *= (gray / np.average(gray, weights=alpha)) ** random.uniform(-0.2, 0.3) * detail ** random.uniform(0.4, 1.4)
    return colors * random.lognormal(0, 0.22) * random.lognormal(0, (0.03, 0.02, 0.07))


def photographed(cutout, season, random):
    """The sRGB pixels and the mask that a camera and an automatic mask might make of a cutout."""
    cutout = reshaped(blushed(cutout, random) if season == "spring" else cutout, random)
    alpha = cutout[..., 3:]
    row, column = np.indices(alpha.shape[:2]) / np.reshape(alpha.shape[:2], (2, 1, 1))
    land = 1 - row < random.choice([0, 0.2, 0.4, 1], p=[0.3, 0.35, 0.2, 0.15])
    sky = random.uniform(0.6, 0.95) * (1 - random.uniform(0, 0.4) * np.array([1, 0.6, 0]))
    mottled = np.exp(blurred(random.normal(0, 1, alpha.shape), 1))
    behind = np.where(
        land[..., None], mottled * random.uniform((0.25, 0.25, 0.15), 0.3) * random.uniform(0.4, 1.3), sky
    )
    picture = (exposed(cutout[..., :3], alpha, random) * alpha + behind * (1 - alpha)).clip(0, 1)
    # Against land, a mask has no gaps, and may take in a neighbor.
    least = random.uniform(0.2, 0.6) * alpha.max()
    mask = np.where(land, masks.outline(alpha[..., 0] > least), alpha[..., 0] > least)
    if random.random() < NEIGHBORS:
        stray = np.hypot(row - random.uniform(0.2, 0.8), column - random.random()) < random.uniform(0.1, 0.25)
        picture = np.where((stray & ~mask)[..., None], np.roll(picture, mask.shape[1] // 2, axis=1), picture)
        mask |= stray & np.roll(mask, mask.shape[1] // 2, axis=1)
    return picture, TreeMask(mask)


def measured(name, pictures):
    """The rows of one preset, from its `cutouts`."""
    kind, random = load_species(name), np.random.default_rng(zlib.crc32(name.encode()))
    ages, seasons, cutouts = zip(*pictures, strict=True)
    cutouts = [cutout * (IN_NEEDLES if kind.blade.is_spray else 1) for cutout in cutouts]
    commonness, when = TEXTBOOK if is_textbook(name) else COMMONNESS.get(name, 1), times(kind)
    whole = sum(SEASON_SHARES[season] for season in when)
    return Likenesses(
        species=np.full(len(ages), kind.name),
        habit=np.full(len(ages), habit_of(kind)),
        age=np.array(ages, np.int16),
        season=np.array(seasons),
        time_of_year=np.round([when[season] for season in seasons], 3),
        share=np.array([commonness * SEASON_SHARES[each] / whole / seasons.count(each) for each in seasons]),
        looks=np.array(
            [list(looks(*photographed(*each, random)).values()) for each in zip(cutouts, seasons, strict=True)],
            np.float16,
        ),
    )


def renewed(stored, presets, names, rows_of):
    """The columns of a table of the `presets`: `rows_of(name)` for the `names`, or all if none; else as `stored()`."""
    parts = []
    for name in presets:
        if name in names or not names:
            parts.append(rows_of(name))
            print(name, flush=True)
        else:
            parts.append(stored().take(stored().species == load_species(name).name))
    return type(parts[0]).join(parts).columns()


def main(names):
    def rows_of(name):
        return measured(name, [each for number in range(len(INDIVIDUALS)) for each in cutouts(name, number)])

    np.savez_compressed(LIKENESSES, **renewed(likenesses, preset_names(), names, rows_of))


if __name__ == "__main__":
    main(sys.argv[1:])
