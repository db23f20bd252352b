"""Flat stand-ins: a picture on a quad or two for a single organ, and for the whole tree."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..foliage.organs.patches import sheet
from ..numeric.arrays import UP, Array, norm, unit
from .painter import SQUARE, View, hidden_area, mean_hidden_area, paint, side_axes
from .parts import Look, Piece
from .source import Source
from .texture import COLOR, OCCLUSION, atlas, cut_out

# An organ seen along its X, Y and Z.
_ORGAN_VIEWS = np.eye(3)[[(1, 2, 0), (2, 0, 1), (0, 1, 2)],]
_ORGAN_PIXELS, _AREA_PIXELS = 128, 96
_MOST_WIDENING = 1.5
_APART, _OUTWARD = 2e-4, 0.25  # of an impostor's pictures: from the trunk, in sizes of the tree; and their normals
_DRAPED_FROM, _DRAPE_CELLS = 0.5, 6  # meters of length and width from which a leaf would look wrong flat


def quads(look: Look, corners: Array, cells: Array, normal: Array) -> Piece:
    """From corners (n, 4, 3) as in `SQUARE`, cells of an atlas (n, 2, 2), and normals shaped like the corners."""
    triangles = (4 * np.arange(len(corners))[:, None] + (0, 1, 2, 0, 2, 3)).reshape(-1, 3)
    uv = cells[:, None, 0] + SQUARE * cells[:, None, 1]
    normal = np.broadcast_to(normal, corners.shape)
    return Piece.of(look, triangles, corners.reshape(-1, 3), uv.reshape(-1, 2), normal.reshape(-1, 3))


def silhouette_areas(model: Piece) -> Array:
    """The m² that an organ hides when seen along its X, Y and Z."""
    return np.array([hidden_area(model, axes, _AREA_PIXELS) for axes in _ORGAN_VIEWS])


def flat_organs(models: Sequence[Piece]) -> list[Piece]:
    """For each model, its picture from each side on which it has much to show: one quad for most leaves."""
    shown = []
    for model in models:
        areas = silhouette_areas(model)
        sides = _ORGAN_VIEWS[areas >= 0.45 * areas.max()]
        shown.append([View.around(model.position, axes, 2 * _ORGAN_PIXELS) for axes in sides])
    if not shown:
        return []
    texture, cells = atlas(
        [cut_out(paint([m], view)) for m, views in zip(models, shown, strict=True) for view in views]
    )
    look, result = Look("Foliage_Flat", texture, True, True), []
    for model, views in zip(models, shown, strict=True):
        own, cells = cells[: len(views)], cells[len(views) :]
        piece = _pictures(look, views, own, model.position.mean(axis=0))
        if np.ptp(model.position, axis=0)[:2].min() > _DRAPED_FROM:
            piece = _draped(look, views[-1], own[-1], model)
        elif len(views) == 1 and views[0].axes[2, 2]:
            piece = _fitted(piece, model)
        result.append(replace(piece, flutter=norm(piece.position) * model.flutter.any()))
    return result


def _fitted(flat: Piece, model: Piece) -> Piece:
    """A leaf's picture from above, which droops as the leaf does, and is wider by what its fold hides from the side."""
    position = flat.position.copy()
    position[:, 2] = np.polyval(np.polyfit(model.position[:, 1], model.position[:, 2], 1), position[:, 1])
    flat = Piece.of(flat.look, flat.triangles, position, flat.uv)
    gain = np.clip(mean_hidden_area(model, _AREA_PIXELS) / mean_hidden_area(flat, _AREA_PIXELS), 1, _MOST_WIDENING)
    return replace(flat, position=flat.position * np.array([gain, 1, 1], np.float32))


def _draped(look: Look, view: View, cell: Array, model: Piece) -> Piece:
    """The picture on a grid that follows the model."""
    shares = np.stack(np.meshgrid(*2 * [np.linspace(0, 1, _DRAPE_CELLS + 1)]), axis=-1)
    flat, own = (view.low + shares * (view.high - view.low)).reshape(-1, 2), model.position @ view.axes.T
    weights = (((flat[:, None] - own[:, :2]) ** 2).sum(axis=2) + 1e-4) ** -3
    points = np.column_stack([flat, weights @ own[:, 2] / weights.sum(axis=1)]) @ view.axes
    grid = sheet(points.reshape(*shares.shape[:2], 3), cell[0] + shares * cell[1])
    return Piece.of(look, grid.triangles, grid.vertices, grid.uv)


def impostor(source: Source, pieces: Sequence[Piece], views: int, pixels: int) -> Piece:
    """Upright pictures from so many sides, which cross in the trunk. Each shows only toward its own side."""
    points = np.vstack([piece.position for piece in pieces])
    sides = [View.around(points, side_axes(360 * number / views), 2 * pixels) for number in range(views)]
    texture, cells = atlas([cut_out(paint(pieces, view, crown_brightness(source))) for view in sides])
    texture[..., COLOR] *= texture[..., OCCLUSION, None]
    piece = _pictures(Look("Impostor", texture, cutout=True, specular=0, shaded=True), sides, cells, np.zeros(3))
    piece.ring[:] = np.where(np.tile(SQUARE[:, 1], views), np.argmax(source.axes.center[:, 2]), 0)
    piece.position += piece.normal * np.float32(_APART * source.size)
    # With all normals leaning up, the pictures are lit alike.
    piece.normal = unit(_OUTWARD * piece.normal + UP).astype(np.float32)
    return piece


def crown_brightness(source: Source) -> Array:
    """For each ring, the shade of the crown's inside, which a flat picture cannot cast on itself."""
    return 0.15 + 0.8 * source.skeleton.light[source.axes.shoot] ** 0.8


def _pictures(look: Look, views: Sequence[View], cells: Array, through: Array) -> Piece:
    corners = [view.corners() @ view.axes[:2] + view.axes[2] * (view.axes[2] @ through) for view in views]
    return quads(look, np.array(corners), cells, np.array([view.axes[2:] for view in views]))
