"""Measure the pictures that a photograph's species is chosen by: python3 run.py python docs/likenesses.py [NAME ...]

With names, only those presets are pictured again. All of it takes about ten minutes on one core.
"""

import sys
import zlib

import numpy as np

from budwood.figures.lifetime import life_stages
from budwood.formats.names import is_textbook, preset_names
from budwood.formats.presets import load_species
from budwood.models.growth import grow, reach
from budwood.models.numeric import masks
from budwood.models.parameters import SEASONS
from budwood.models.photograph.choosing import LIKENESSES, Likenesses, habit_of, likenesses
from budwood.models.photograph.looks import looks
from budwood.models.photograph.pixels import resampled
from budwood.models.photograph.scores import TreeMask
from budwood.models.photograph.portrait import Sitter, View

PIXELS = 192
FIRST_SEED = 100  # tests use lower ones
# Each individual's age, in its preset's; and the share of its height to which it is pruned, as in streets and pastures.
INDIVIDUALS = ((1, 0), (0.45, 0), (1.7, 0.12), (0.3, 0.3), (0.7, 0.2), (2.6, 0), (1.2, 0.3), (0.55, 0.1))
FULLNESS = {"summer": (1, 0.65, 0.4), "spring": (1, 0.5), "autumn": (0.8,), "winter": (1, 1)}  # in each picture
SHOWY = 0.5  # the share of flowering shoots from which a tree is pictured in flower
# Chosen, not measured: how often people photograph a tree like each, against 1 for the rest.
COMMON = ("quercus-robur", "acer-platanoides", "betula-pendula", "picea-abies", "pinus-sylvestris")
RARE = ("cameraria-latifolia", "tabernaemontana", "cornus-alternifolia", "terminalia-catappa", "buxus-sempervirens")
COMMONNESS, TEXTBOOK = dict.fromkeys(COMMON, 3) | dict.fromkeys(RARE, 0.2), 0.01
SEASON_SHARES = {"summer": 0.6, "spring": 0.25, "autumn": 0.12, "winter": 0.15}  # chosen too


def individual(kind, number):
    share, pruned = INDIVIDUALS[number]
    age = min(round(share * kind.age), life_stages(kind)[-1]) if kind.crown.enabled else kind.age
    bole = float(pruned * reach.top(kind, age)) * kind.crown.enabled
    changes = {key: max(kind[key], bole) for key in ("shedding.bole", "gravity.clearance")}
    return kind.sibling(FIRST_SEED + number).updated(changes | {"age": age})


def times(kind):
    """The seasons in which it looks different, and the time of year of each."""
    calendar, found = kind.calendar, {"summer": SEASONS["summer"]}
    if kind.bloom.flowers >= SHOWY:
        found["summer"] = max(found["summer"], calendar.flowers_until + 0.02)
        found["spring"] = (calendar.flowers_from + (calendar.flowers_until - calendar.flowers_from) % 1 / 2) % 1
    if not calendar.evergreen:
        found |= {"autumn": (calendar.coloring + calendar.leaf_fall) / 2, "winter": 0.95}
    return found


def portraits(name, number):
    """The age, season and cutout of each picture of one individual."""
    kind, random = individual(load_species(name), number), np.random.default_rng([zlib.crc32(name.encode()), number])
    sitter = Sitter(grow(kind), kind, PIXELS, random)
    for season, time in times(kind).items():
        for fullness in FULLNESS[season]:
            specks = sitter.at(time, fullness)
            view = View(*random.uniform((0, 1.4, -110, 20, -0.5), (360, 3, 110, 60, 1.3)))
            yield kind.age, season, sitter.portrait(specks, view._replace(clouds=np.clip(view.clouds, 0, 1)))


def photographed(cutout, random):
    """The sRGB pixels and the mask that a camera and an automatic mask might make of a cutout."""
    rows, columns = cutout.shape[:2]
    sharpness, stretch = random.uniform(0.7, 1), random.lognormal(0, 0.12)
    shape = round(rows * sharpness), round(columns * sharpness * stretch)
    alpha = cutout[..., 3:]
    small = np.pad(resampled(np.dstack([cutout[..., :3] * alpha, alpha]), shape), ((4,), (4,), (0,))).clip(0, 1)
    alpha = small[..., 3:]
    colors = small[..., :3] / np.maximum(alpha, 1e-6)
    gray = colors.mean(axis=2, keepdims=True)
    mean = np.average(gray, weights=alpha)
    colors = gray + (colors - gray) * random.lognormal(-0.1, 0.25)
    colors *= (gray / mean + 1e-3) ** random.uniform(-0.1, 0.6) * random.lognormal(0.05, 0.25)
    colors *= random.lognormal((0.07, 0, 0), (0.08, 0.02, 0.1))
    # Some of what is behind the tree blends with its finest parts, and some masks have no gaps.
    sky = random.uniform(0.6, 0.95) * np.array([1 - (blue := random.uniform(0, 0.4)), 1 - 0.6 * blue, 1])
    land = np.linspace(1, 0, len(alpha))[:, None] < random.choice([0, 0.2, 0.4, 1], p=[0.3, 0.35, 0.2, 0.15])
    behind = np.where(land[..., None], random.uniform(0.1, 0.4) * np.array([0.9, 1, 0.6]), sky)
    picture = (colors * alpha + behind * (1 - alpha)).clip(0, 1)
    mask = alpha[..., 0] > random.uniform(0.35, 0.75)
    filled = masks.outline(alpha[..., 0] > 0.35)
    return picture, TreeMask(np.where(land, filled, mask))


def measured(name, pictures):
    """The rows of one preset, from its `portraits`."""
    kind, random = load_species(name), np.random.default_rng(zlib.crc32(name.encode()))
    ages, seasons, cutouts = zip(*pictures, strict=True)
    commonness, when = TEXTBOOK if is_textbook(name) else COMMONNESS.get(name, 1), times(kind)
    whole = sum(SEASON_SHARES[season] for season in when)
    return Likenesses(
        species=np.full(len(ages), kind.name),
        habit=np.full(len(ages), habit_of(kind)),
        age=np.array(ages, np.int16),
        season=np.array(seasons),
        time_of_year=np.round([when[season] for season in seasons], 3),
        share=np.array([commonness * SEASON_SHARES[each] / whole / seasons.count(each) for each in seasons]),
        looks=np.array([list(looks(*photographed(cutout, random)).values()) for cutout in cutouts], np.float16),
    )


def main(names):
    parts = []
    for name in preset_names():
        if name in names or not names:
            parts.append(
                measured(name, [each for number in range(len(INDIVIDUALS)) for each in portraits(name, number)])
            )
            print(name, flush=True)
        else:
            parts.append(likenesses().take(likenesses().species == load_species(name).name))
    np.savez_compressed(LIKENESSES, **Likenesses.join(parts).columns())


if __name__ == "__main__":
    main(sys.argv[1:])
