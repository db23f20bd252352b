"""Finding both edges of a trunk in a photograph, whether it is darker or lighter than what is behind it."""

import numpy as np

from ..numeric.arrays import Array
from .pixels import blurred

# From sRGB to brightness and two hues. Hue counts for more, as a trunk's lit and shaded sides share it.
_OPPONENT = np.array([[0.22, 0.23, 0.22], [1.3, -1.3, 0], [0.6, 0.6, -1.2]], np.float32).T
_GAMMA = 0.7  # brings out a dark trunk in the shade
_GRAIN = 0.8  # the weight of change from row to row, of which bark has less than grass or leaves
_STRIDE = 3  # rows that are judged together
_NARROWEST, _WIDEST = 0.01, 0.22  # of the tree's height
_OFF_MIDDLE = 0.3  # of the box's width: how far from its middle a trunk may stand
_CLEAR_EDGE, _CLEAR_BAND = 0.08, 0.12  # differences of color that earn half of what any can
_UNLIKE_SIDES = 0.6  # the cost of a background that differs from side to side, as when one side is still trunk
_LEAFY = 0.5  # the cost of being as green as leaves are
_GREEN = 0.12  # their excess of green, for a brightness of 1
_MOTLEY = 4  # the cost of hues that differ across the band, for each unit of their standard deviation
_WIDE, _ASIDE = 0.12, 0.4  # the costs of the greatest width, and of standing as far aside as may be
_CHANCE = 0.3  # the share of the narrowest band's worth that is put down to chance
_LEAN, _TAPER = 0.14, 0.25  # the costs of a pixel's shift from one stride to the next, and of a pixel's change in width
_FADED = 0.6  # of the worth where a trunk is clear
_TOP_WEIGHT = 0.4  # of the first row against the last, since the crown is likelier to hide it


def trunk_band(picture: Array, box: tuple[int, int, int, int], start: int) -> Array:
    """A mask of the clearest upright band in sRGB pixels (rows, columns, 3), from the row `start` to the box's foot."""
    rows, (judged, first, width, _) = np.arange(start, box[3]), _followed(picture, box, start)
    one, other = (np.interp(rows, judged, blurred(edge, 1, (0,)))[:, None] for edge in (first, first + width))
    band, columns = np.zeros(picture.shape[:2], bool), np.arange(picture.shape[1]) + 0.5
    band[rows] = (columns > one) & (columns < other)
    return band


def trunk_foot(picture: Array, box: tuple[int, int, int, int], start: int) -> int:
    """The row at which that band fades, where the box runs on below the tree."""
    judged, _, _, worth = _followed(picture, box, start)
    return int(judged[np.argmax(np.cumsum(worth - _FADED * np.quantile(worth, 0.85)))]) + 1


def _followed(picture: Array, box: tuple[int, int, int, int], start: int) -> tuple[Array, Array, Array, Array]:
    """The rows that are judged; and in each the band's first column, its width and its worth."""
    left, top, right, bottom = box
    rows = np.arange(start, bottom)
    judged = rows[::-_STRIDE][::-1]
    least = max(round(_NARROWEST * (bottom - top)), 2)
    widths = np.arange(least, max(int(min(_WIDEST * (bottom - top), (right - left) / 2)), least + 1))
    reach = max(int(_OFF_MIDDLE * (right - left)), 1)
    middles = (left + right) // 2 + np.arange(-reach, reach + 1)
    grain = np.abs(picture[rows] - picture[(rows - 1).clip(0)]).mean(axis=2) / (picture[rows].mean(axis=2) + 0.15)
    worth = _worth(blurred(np.dstack([picture[rows], grain]), _STRIDE, (0,))[judged - start], middles, widths)
    worth *= 1 - _CHANCE * least / widths
    worth -= _WIDE * widths / widths[-1] + _ASIDE * np.linspace(-1, 1, len(middles))[:, None] ** 2
    place, size = _best_band(worth * np.linspace(_TOP_WEIGHT, 1, len(judged), dtype=np.float32)[:, None, None])
    return judged, middles[place] - widths[size] // 2, widths[size], worth[np.arange(len(judged)), place, size]


def _worth(strip: Array, middles: Array, widths: Array) -> Array:
    """How much like a trunk each band is, in rows of sRGB and grain: shape (rows, middles, widths)."""
    room = 2 * int(widths[-1]) + 4
    strip = strip.take(np.arange(middles[0] - room, middles[-1] + room + 1), 1, mode="clip").astype(np.float32)
    red, green, blue, grain = strip.transpose(2, 0, 1)
    leafy = (np.minimum(green - 0.85 * red, green - blue) / (green + 0.1) - 0.08) / _GREEN
    colors = (strip[..., :3].clip(0) ** _GAMMA @ _OPPONENT).transpose(2, 0, 1)
    traits = np.stack([*colors, _GRAIN * grain, leafy.clip(0, 1), colors[1] ** 2 + colors[2] ** 2])
    total = np.cumsum(traits, axis=2) - traits

    def mean(offset: int, count: int) -> Array:
        """Over `count` columns from so many to the right of each middle."""
        first, last = room + offset, room + offset + len(middles)
        return (total[..., first + count : last + count] - total[..., first:last]) / count

    def apart(one: Array, other: Array, clear: float) -> Array:
        distance = np.sqrt(((one[:4] - other[:4]) ** 2).sum(axis=0))
        return distance / (distance + clear)

    worth = []
    for width in widths.tolist():
        first, flank = -(width // 2), max(width // 3, 3)
        inner, sides = mean(first, width), (mean(first - flank, flank), mean(first + width, flank))
        edges = [apart(mean(edge - 2, 2), mean(edge, 2), _CLEAR_EDGE) for edge in (first, first + width)]
        band = np.minimum(*(apart(inner, side, _CLEAR_BAND) for side in sides))
        unlike = apart(sides[0], sides[1], _CLEAR_BAND)
        motley = np.sqrt(np.maximum(inner[5] - inner[1] ** 2 - inner[2] ** 2, 0))
        costs = _UNLIKE_SIDES * unlike + _LEAFY * inner[4] + _MOTLEY * motley
        worth.append(np.sqrt(edges[0] * edges[1]) + band - costs)
    return np.stack(worth, axis=2)


def _best_band(worth: Array) -> Array:
    """The indices (2, rows) of the middle and the width in each row, for the most worth less the costs of change."""
    tolls = (_LEAN * np.arange(worth.shape[1]))[:, None], _TAPER * np.arange(worth.shape[2])
    totals = [worth[0]]
    for row in worth[1:]:
        total = totals[-1]
        for axis, toll in enumerate(tolls):
            rising = np.maximum.accumulate(total + toll, axis) - toll
            total = np.maximum(rising, np.flip(np.maximum.accumulate(np.flip(total - toll, axis), axis), axis) + toll)
        totals.append(total + row)
    path = [np.unravel_index(np.argmax(totals[-1]), worth.shape[1:])]
    for total in totals[-2::-1]:
        place, size = path[-1]
        moved = np.abs(tolls[0] - tolls[0][place]) + np.abs(tolls[1] - tolls[1][size])
        path.append(np.unravel_index(np.argmax(total - moved), total.shape))
    return np.array(path[::-1]).T
