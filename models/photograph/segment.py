"""Finding a tree's mask in a photograph.

Against the sky, color decides. Against anything else, the crown is the star-shaped region that best encloses what
looks like its upper half, put right by color or, if it is bare, cut down to its limbs. The trunk is the clearest
upright band below it.
"""

import numpy as np

from ..errors import BudwoodError
from ..numeric import masks
from ..numeric.arrays import Array
from .backdrop import by_color, is_bare, joined, lines, skirt_end, solid_land
from .pixels import blurred
from .sky import find_sky, open_sky, texture
from .trunk_band import trunk_band, trunk_foot

Box = tuple[int, int, int, int]  # left, top, and one past right and bottom

_RAYS, _STEPS, _BINS = 180, 110, 9
_LONG_SKIRT = 0.05  # of the height above it: how far a crown must hang below the horizon to move a guessed foot
_BORDER = 2  # pixels
_NOT_FOUND = "no tree found in the photograph; give a box around it, or a mask"


def find_tree(picture: Array, box: Box | None = None) -> Array:
    """From sRGB pixels (rows, columns, 3). The box runs from the top of the crown to the base of the trunk."""
    sky = find_sky(picture)
    left, top, right, bottom = box or _guess_box(picture, sky)
    inside = np.zeros_like(sky)
    inside[top:bottom, left:right] = True
    if (
        min(right - left, bottom - top) < 8
        or (inside & ~sky).sum() < 0.01 * inside.sum()
        or picture[inside].std(axis=0).max() < 0.02
    ):
        raise BudwoodError(_NOT_FOUND)
    crown = _crown(picture, sky, inside) & ~sky
    if crown.any() and is_bare(crown):
        land = solid_land(sky, inside)
        wood = inside & ~sky & (~land | (lines(picture) & crown))
        # A cropped picture may have a thin border, which is no limb.
        wood[:, :_BORDER] = wood[:, -_BORDER:] = False
        crown = joined(masks.grown(wood, 1), crown & ~land) & wood
    else:
        crown = _with_tips(by_color(picture, _above_waist(crown), sky, inside), sky, inside)
    crown &= _main_body(crown)
    tree = crown | _trunk(picture, crown, sky, (left, top, right, bottom))
    if tree.sum() < 0.01 * inside.sum():
        raise BudwoodError(_NOT_FOUND)
    return tree


def _main_body(mask: Array) -> Array:
    """The surroundings of the largest patch, bridging small gaps."""
    patch = masks.labels(masks.grown(mask, max(len(mask) // 130, 1)))
    return patch == 1 + np.argmax(np.bincount(patch[mask], minlength=2)[1:])


def _guess_box(picture: Array, sky: Array) -> Box:
    """Around the skyline's tallest peak near the middle, and down to the picture's foot."""
    rows, columns = sky.shape
    if sky.mean() < 0.03 or sky.all():
        raise BudwoodError(_NOT_FOUND)
    # How much stands in each column, which a limb that hangs into a corner does not change much.
    mass = blurred((blurred(~sky, max(rows // 60, 1)) > 0.2).sum(axis=0), max(columns // 40, 1), (0,))
    peak = int(np.argmax((mass - mass.min()) * np.hanning(columns) ** 0.5))
    if np.ptp(mass) < 0.08 * rows:
        raise BudwoodError(_NOT_FOUND)
    feet = []
    for slope in (mass[peak::-1], mass[peak:]):
        lowest = np.minimum.accumulate(slope)
        drop = mass[peak] - lowest
        neighbor = (slope - lowest > 0.1 * drop) & (drop > 0.5 * drop[-1])
        end = int(np.argmax(np.append(neighbor, True)))
        feet.append(int(np.argmax(drop[:end] >= 0.96 * drop[end - 1])) + columns // 50)
    left, right = max(peak - feet[0], 0), min(peak + feet[1] + 1, columns)
    bottom = _ground_line(picture, sky, left, right)
    if (end := skirt_end(picture, sky, (left, 0, right, bottom))) > (1 + _LONG_SKIRT) * bottom:
        bottom = max(trunk_foot(picture, (left, 0, right, rows), end - end // 10), end)
    return left, 0, right, bottom


def _ground_line(picture: Array, sky: Array, left: int, right: int) -> int:
    """The row at which the trunk ends, or else a little below the last sky."""
    rows = len(sky)
    horizon = int(np.flatnonzero(open_sky(sky).any(axis=1)).max(initial=0))
    start = max(min(horizon, rows * 7 // 10) - rows // 20, 0)
    _, _, evidence = _band(picture, (left, 0, right, rows), start)
    end = start + int(np.argmax(np.cumsum(evidence - np.clip(0.5 * np.quantile(evidence, 0.85), 0.11, 0.25)))) + 1
    # A crown that hides its trunk at the horizon goes on below it.
    shows = np.mean(evidence[: rows // 12 + 1]) > 0.17
    return min(max(end, horizon + (rows // 25 if shows else horizon // 6)), rows)


def _crown(picture: Array, sky: Array, inside: Array) -> Array:
    left, top, right, bottom = masks.bounds(inside & ~sky)
    y, x = np.indices(sky.shape) + 0.5
    across, down = (2 * x - left - right) / (right - left), (y - top) / (bottom - top)
    # What stands between sky on both sides is the tree. Lower down, the box's corners are ever less likely to be.
    above = open_sky(sky)
    framed = np.maximum.accumulate(above, axis=1) & np.maximum.accumulate(above[:, ::-1], axis=1)[:, ::-1]
    oval = np.hypot(across, (down - 0.45) / 0.47)
    # A crown seldom reaches below the level at which its trunk shows clearly, and is likely to be what hides one.
    middle, hidden = (top + bottom) // 2, np.ones(len(sky))
    contrast = blurred(_band(picture, (left, top, right, bottom), middle)[2], (bottom - top) // 12, (0,))
    hidden[middle:bottom] = np.clip((0.22 - contrast) / 0.1, 0, 1)
    likely = np.maximum(np.clip(3.3 - 4.5 * down, -0.2, 1), hidden[:, None])
    prior = np.clip(3 * (0.95 - oval + 0.2 * hidden[:, None] * down), -1.2, likely) + 0.9 * blurred(framed, 3)
    # A neighbor reaches in through the box's side.
    prior -= 6 * blurred(~inside & ~sky, (right - left) // 8, (1,)) * (down < 0.8)
    looks = _looks(picture, max((bottom - top) // 150, 1))
    edges = np.sqrt(sum((slope**2).sum(axis=2) for slope in np.gradient(blurred(blurred(picture, 2), 1), axis=(0, 1))))
    near = (np.abs(across) < 1.6) & (down < 1.1) & ~sky
    crown, other = inside & (oval < 0.65), ~inside | ((oval > 1.05) & (down > 0.6)) | (down > 0.95)
    for _ in range(3):
        likeness = _log_ratio(looks, crown & ~sky & (likely > 0.5), other & near)
        gain = np.where(sky, -0.3, np.where(inside, 0.6 * likeness + prior, -3))
        region = _star(
            gain, edges * ~sky, ((left + right) / 2, 0.55 * top + 0.45 * bottom), (right - left, bottom - top)
        )
        crown, other = region & inside, ~region
    return crown


def _above_waist(crown: Array) -> Array:
    """Where only the trunk stands against the sky, the crown has ended, and what is lower is background."""
    widths = blurred(crown.sum(axis=1), 2, (0,))
    passed = np.cumsum(widths) > 0.45 * widths.sum()
    return crown & ~np.maximum.accumulate(passed & (widths < 0.25 * np.maximum.accumulate(widths)))[:, None]


def _with_tips(crown: Array, sky: Array, inside: Array) -> Array:
    """Add the small patches that jut out of the crown into the sky."""
    patch = masks.labels(~sky & ~crown)
    sizes = np.bincount(patch.ravel())
    touching = np.bincount(patch[masks.grown(crown, 3)], minlength=len(sizes)) > 0
    beyond = np.bincount(patch[~masks.grown(inside, 3)], minlength=len(sizes)) > 0
    return crown | ((touching & ~beyond & (sizes < 0.015 * crown.sum()))[patch] & ~sky & inside)


def _looks(picture: Array, radius: int) -> Array:
    """For each pixel, its bin by brightness, two hues and texture."""
    red, green, blue = blurred(picture, radius).transpose(2, 0, 1)
    light = red + green + blue + 0.15
    traits = (light, (red - green) / light, (green - blue) / light, texture(picture, 2 * radius) / light)
    bins = np.zeros(light.shape, np.int64)
    for trait in traits:
        bins = bins * _BINS + np.searchsorted(np.quantile(trait[::3, ::3], np.arange(1, _BINS) / _BINS), trait)
    return bins


def _log_ratio(bins: Array, one: Array, other: Array) -> Array:
    """How much more typical each pixel's bin is of one mask than of the other."""
    shares = []
    for mask in (one, other):
        counts = np.bincount(bins[mask], minlength=_BINS**4).reshape((_BINS,) * 4) / max(mask.sum(), 1)
        shares.append((counts + blurred(counts, 1, (0, 1, 2, 3))).ravel() + 0.15 / _BINS**4)
    return np.log(shares[0] / shares[1]).clip(-3, 2.5)[bins]


def _star(gain: Array, edges: Array, center: tuple[float, float], size: tuple[int, int]) -> Array:
    """The region, star-shaped about `center`, with the most gain inside and the most edge along a smooth border."""
    # From the top round to the top, where the sky leaves no doubt that the two ends meet.
    angle, reach = np.linspace(0, 2 * np.pi, _RAYS), np.linspace(0, 0.78, _STEPS)
    x = (center[0] + size[0] * np.outer(np.sin(angle), reach)).astype(int)
    y = (center[1] - size[1] * np.outer(np.cos(angle), reach)).astype(int)
    within = (x >= 0) & (x < gain.shape[1]) & (y >= 0) & (y < gain.shape[0])
    x, y = x.clip(0, gain.shape[1] - 1), y.clip(0, gain.shape[0] - 1)
    worth = np.cumsum(np.where(within, blurred(gain, 1)[y, x], -1) * (0.3 + 2 * reach), axis=1) + 60 * edges[y, x]
    radius = reach[_best_path(worth, 0.9)] + 0.01
    rows, columns = np.indices(gain.shape) + 0.5
    right, up = (columns - center[0]) / size[0], (center[1] - rows) / size[1]
    return np.hypot(right, up) < np.interp(np.arctan2(right, up) % (2 * np.pi), angle, radius)


def _best_path(worth: Array, toll: float) -> Array:
    """A column for each row, for the most worth less `toll` for each column moved (Viterbi)."""
    places = np.arange(worth.shape[1])
    tolls, total, origins = toll * np.abs(places[:, None] - places), worth[0], []
    for row in worth[1:]:
        origins.append(np.argmax(total - tolls, axis=1))
        total = total[origins[-1]] - tolls[places, origins[-1]] + row
    path = [np.argmax(total)]
    for origin in reversed(origins):
        path.append(origin[path[-1]])
    return np.array(path[::-1])


def _band(picture: Array, box: Box, start: int) -> tuple[Array, int, Array]:
    """The clearest upright band from the row `start` to the box's foot: its column by row, half width, and contrast."""
    left, top, right, bottom = box
    columns = np.arange(left + (right - left) // 4, right - (right - left) // 4)
    strip, best = blurred(picture[start:bottom], 2, (0,)), []
    for half in sorted({max(round(share * (bottom - top)), 1) for share in (0.005, 0.009, 0.014, 0.02, 0.03, 0.045)}):
        middle, flank = (blurred(strip, radius, (1,)) for radius in (half, max(half // 2, 1)))
        step = half + 1 + max(half // 2, 1)
        a, b = (flank.take(columns + side * step, axis=1, mode="clip") - middle[:, columns] for side in (-1, 1))
        # It differs from both sides in the same way, and bark is seldom greener or lighter than what is behind it.
        contrast = np.sqrt(np.maximum((a * b).sum(axis=2), 0)) * np.where((a + b)[..., 1] > 0, 1, 0.5)
        worth = contrast.clip(max=0.6) * np.hanning(len(columns) + 2)[1:-1] ** 0.25
        path = _best_path(worth, 0.35)
        best.append(
            (
                worth[np.arange(len(path)), path].sum() * half**0.06,
                columns[path],
                half,
                contrast[np.arange(len(path)), path],
            )
        )
    return max(best, key=lambda each: each[0])[1:]


def _trunk(picture: Array, crown: Array, sky: Array, box: Box) -> Array:
    _, top, _, bottom = box
    widths = crown.sum(axis=1)
    wide = np.flatnonzero(widths > 0.4 * widths.max())
    end = min(int(wide[-1]) if len(wide) else top, bottom)
    trunk = trunk_band(picture, box, max(end - (bottom - top) // 8, top))
    # Lower down, what looks like sky between the trunk's edges is white bark.
    trunk[:end] &= ~open_sky(sky)[:end]
    return trunk
