"""Telling a crown from the land behind it, pixel by pixel, once its place is roughly known."""

import numpy as np

from ..numeric import masks
from ..numeric.arrays import Array
from .pixels import blurred

_BINS = 20  # for each of two hues; brightness has half as many
_HUE_RANGE = 0.4
_RARE = 2e-5  # the share of pixels below which a color counts as unseen
_COMMON, _STANDS_OUT = (
    3e-3,
    0.12,
)  # and above which it is common; how much more of such colors a skirt has than the land
_OURS, _THEIRS = 1.0, -1.6  # logarithms of the odds at which a color decides
_SURE = 4  # and the most that one pixel's may count for
_SKIRT, _DOUBTFUL = 0.15, 0.05  # the share of the tree's height that a skirt may hang, and the weight of land there
_OTHER_HUE, _MISTAKEN = 0.12, 0.08  # how far such a layer's hue is, and how much of it may be like the crown even so
_LAYERS, _ROUNDS = 14, 3
_ELSEWHERE, _SPREAD = 0.05, 0.2  # the weights of all other layers, and of similar colors
_LIMBS_SPAN, _SHADED = 0.35, 0.35  # the share of the box's width that the first limbs take, and their brightness
_TRUSTED = 0.6  # the share of the crown, from its top, that is taken to be all tree
_TELLING = 0.5  # the share of that which must have a color of its own, before color may add to it
_BARE = 0.1  # the share of a bare crown's upper outline that is solid, at most
_SOLID = 0.75  # the share of a neighborhood that is not sky
_TWIG, _MASS = 0.015, 0.035  # of the tree's height: radii that no twig has, and no limb
_LINE = 0.075  # the contrast of a limb in front of land
_LINE_REACH, _LINE_FLANKS, _LINE_ANGLES = 10, (2, 5, 11), 12  # pixels along it each way, and to its sides


def by_color(picture: Array, crown: Array, sky: Array, inside: Array) -> Array:
    """With what adjoins the crown and has its colors alone, and without what has only those of the land beside it."""
    _, top, _, bottom = masks.bounds(inside)
    land, radius = ~sky, max((bottom - top) // 200, 1)
    upper = (np.cumsum(crown.sum(axis=1)) < _TRUSTED * crown.sum())[:, None]
    hues, rough = _hues(picture), crown
    bins = _color_bins(picture, hues)
    layer = _layers(sky)
    # Limbs in the crown's shade are like nothing higher up.
    light = picture.max(axis=2)
    kept = upper | (_middle(inside) & (light < _SHADED) & (picture[..., 0] >= picture[..., 1]))
    # So is the crown's own underside.
    kept |= light < np.median(light[crown]) if crown.any() else False
    for _ in range(_ROUNDS):
        own = _shares(bins, 0 * layer, crown & upper)[0]
        # What lies close to the crown may be its skirt, and says less of the land.
        near = blurred(crown, round(_SKIRT * (bottom - top))) > 0.02
        theirs = land * ~crown * np.where(near & inside, _DOUBTFUL, 1)
        table = np.log(own / _shares(bins, layer, theirs)).clip(-_SURE, _SURE)
        odds = blurred(table[layer, bins] * land, radius) / np.maximum(blurred(land, radius), 1e-6)
        telling = ((table > _OURS) @ own > _TELLING)[layer]
        ours = ((odds > _OURS) & telling) | _nearer_in_hue(hues, crown & upper, layer, theirs)
        crown = rough & ~joined((odds < _THEIRS) & land & ~kept, land & ~rough)
        ours &= land & inside
        crown |= ours & joined(masks.grown(ours, radius), crown)
    return crown


def skirt_end(picture: Array, sky: Array, box: tuple[int, int, int, int]) -> int:
    """The row to which the crown's colors go on below the box, under its middle but not beside it."""
    left, top, right, bottom = box
    middle, beside = np.zeros_like(sky), ~sky
    middle[:, (3 * left + right) // 4 : (left + 3 * right) // 4], beside[:, left:right] = True, False
    crown = middle & ~sky
    crown[top + round(_TRUSTED * (bottom - top)) :] = False
    bins = _color_bins(picture, _hues(picture))
    own = (_shares(bins, 0 * bins, crown)[0] > _COMMON)[bins] & ~sky
    under, aside = ((own & part).sum(axis=1) / np.maximum(part.sum(axis=1), 1) for part in (middle, beside))
    aside[~beside.any(axis=1)] = 1
    return bottom + int(np.argmax(np.cumsum(np.append(0, (under - aside)[bottom:] - _STANDS_OUT))))


def is_bare(crown: Array) -> bool:
    """Whether the upper part is twigs against the sky."""
    _, top, _, bottom = masks.bounds(crown)
    upper = crown[top : top + 2 * (bottom - top) // 5 + 1]
    spanned = np.maximum.accumulate(upper, axis=1) & np.maximum.accumulate(upper[:, ::-1], axis=1)[:, ::-1]
    solid = blurred(upper, max(round(_TWIG * (bottom - top)), 2)) > _SOLID
    return bool(solid.sum() < _BARE * spanned.sum())


def solid_land(sky: Array, inside: Array) -> Array:
    """What rises from the picture's foot and is too broad to be a limb of the tree in this box."""
    _, top, _, bottom = masks.bounds(inside)
    radius = max(round(_MASS * (bottom - top)), 2)
    cover = blurred(~sky, radius)
    # A fork is as broad as a tower is.
    cores = np.where(_middle(inside), blurred(cover, 2 * radius, (1,)), cover) > _SOLID
    foot = np.zeros_like(sky)
    foot[-max(len(sky) // 5, 1) :] = True
    return masks.grown(joined(cores, foot), radius + radius // 2)


def lines(picture: Array) -> Array:
    """A mask of the long, narrow things that are lighter or darker than both their sides."""
    light, margin = picture.mean(axis=2), _LINE_REACH + max(_LINE_FLANKS)
    best = np.zeros(light.shape, np.float32)

    def shifted(padded: Array, step: complex) -> Array:
        row, column = margin + round(step.imag), margin + round(step.real)
        return padded[row : row + light.shape[0], column : column + light.shape[1]]

    for along in np.exp(1j * np.pi * np.arange(_LINE_ANGLES) / _LINE_ANGLES).tolist():
        padded = np.pad(light, margin, mode="edge")
        for flank in _LINE_FLANKS:
            one, other = (light - shifted(padded, side * flank * along) for side in (1j, -1j))
            ridge = np.pad(np.minimum(one, other).clip(0) + np.maximum(one, other).clip(max=0), margin)
            ridge = ridge.clip(-2 * _LINE, 2 * _LINE)
            total = sum(shifted(ridge, step * along) for step in range(-_LINE_REACH, _LINE_REACH + 1, 2))
            best = np.maximum(best, np.abs(total) / (_LINE_REACH + 1))
    return best > _LINE


def joined(mask: Array, seeds: Array) -> Array:
    """The patches of a mask that hold any of the seeds."""
    patch = masks.labels(mask)
    return mask & (np.bincount(patch[seeds], minlength=patch.max() + 1) > 0)[patch]


def _middle(inside: Array) -> Array:
    """For each column, whether the first limbs may be there."""
    left, _, right, _ = masks.bounds(inside)
    return np.abs(2 * np.arange(inside.shape[1]) - left - right) < _LIMBS_SPAN * (right - left)


def crown_hued(picture: Array, crown: Array, land: Array) -> Array:
    """What has the crown's hue, at the levels where the land has another."""
    return _nearer_in_hue(_hues(picture), crown, _layers(crown), land)


def _layers(mask: Array) -> Array:
    """Land lies in layers, such as a wood above a field, so each pixel is compared with the land at its own level."""
    return np.broadcast_to((np.arange(len(mask)) * _LAYERS // len(mask))[:, None], mask.shape)


def _nearer_in_hue(hues: Array, crown: Array, layer: Array, land: Array) -> Array:
    """In the layers whose hue is far from the crown's, what is nearer to the crown's: thin leaves take some of each."""
    own = hues[crown].sum(axis=0) / max(np.count_nonzero(crown), 1)

    def by_layer(values: Array) -> Array:
        return np.bincount(layer.ravel(), (values * land).ravel()) / (np.bincount(layer.ravel(), land.ravel()) + 1e-9)

    theirs = np.column_stack([by_layer(hues[..., 0]), by_layer(hues[..., 1])])
    nearer = ((hues - own) ** 2).sum(axis=2) < ((hues - theirs[layer[:, :1]]) ** 2).sum(axis=2)
    return nearer & ((np.hypot(*(theirs - own).T) > _OTHER_HUE) & (by_layer(nearer) < _MISTAKEN))[layer]


def _hues(picture: Array) -> Array:
    """Red against green and green against blue, whatever the brightness: shape (rows, columns, 2)."""
    return -np.diff(picture, axis=2) / (picture.sum(axis=2, keepdims=True) + 0.15)


def _color_bins(picture: Array, hues: Array) -> Array:
    shares = picture.mean(axis=2) / 2, *(hues.transpose(2, 0, 1) / (2 * _HUE_RANGE) + 0.5)
    places = [(share * _BINS).astype(np.intp) for share in shares]
    return np.asarray(np.ravel_multi_index(places, (_BINS // 2, _BINS, _BINS), mode="clip"))


def _shares(bins: Array, layer: Array, weights: Array) -> Array:
    """How common each color is, in each layer and those next to it: shape (layers, bins)."""
    size = _BINS**3 // 2
    counts = np.bincount((layer * size + bins).ravel(), weights.ravel(), (layer.max() + 1) * size).reshape(-1, size)
    counts = counts + blurred(counts, 1, (0,)) + _ELSEWHERE * counts.mean(axis=0)
    shares = (counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)).reshape(len(counts), -1, _BINS, _BINS)
    return (shares + _SPREAD * (blurred(shares, 1, (1, 2, 3)) - shares)).reshape(-1, size) + _RARE
