"""All the arrays of a tree's one object: wood, a point per organ, and one model of each organ."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .foliage import Foliage, Part, foliate
from .organs import Organ, flower_organ, fruit_organ, leaf_organ
from .parameters import Species
from .skeleton import Skeleton
from .wood.axes import Axes, trace_axes
from .wood.tubes import Surface, build_tubes

# The attribute `part` tells the node group what a point is.
WOOD = 0
FIRST_SITE = 1  # plus the Part: where an organ sits
FIRST_MODEL = 4  # plus the Part: a vertex of that organ's model


@dataclass
class MeshGeometry:
    surface: Surface
    material: Array  # (faces,) 0 for bark, then 1 plus the Part
    attributes: dict[str, Array]  # per vertex


@dataclass
class CurvesGeometry:
    """Curves have no faces, so each triangle of an organ's model is a curve of three points."""

    sizes: Array  # (curves,) points in each
    attributes: dict[str, Array]  # per point


def build_geometry(skeleton: Skeleton, species: Species) -> MeshGeometry | CurvesGeometry:
    axes = trace_axes(skeleton, species.wood)
    leaf = leaf_organ(species.blade)
    foliage = foliate(skeleton, axes, species, leaf.area)
    makers: dict[Part, Callable[[], Organ]] = {
        Part.LEAF: lambda: leaf,
        Part.FLOWER: lambda: flower_organ(species.flower),
        Part.FRUIT: lambda: fruit_organ(species.fruit),
    }
    models = {part: make() for part, make in makers.items() if (foliage.part == part).any()}
    return (
        _mesh(axes, foliage, models, species)
        if species.wood.output == "mesh"
        else _curves(axes, foliage, models, species)
    )


def _mesh(axes: Axes, foliage: Foliage, models: dict[Part, Organ], species: Species) -> MeshGeometry:
    tubes, radius = build_tubes(axes, species)
    organs = [Surface.of_triangles(organ.vertices, organ.triangles, organ.uv) for organ in models.values()]
    faces = [sum(len(tube.face_sizes) for tube in tubes), *(len(organ.triangles) for organ in models.values())]
    return MeshGeometry(
        Surface.join([*tubes, Surface.of_points(foliage.position), *organs]),
        np.repeat(np.array([0, *(1 + part for part in models)], np.int32), faces),
        _attributes(radius, foliage, {part: len(organ.vertices) for part, organ in models.items()}),
    )


def _curves(axes: Axes, foliage: Foliage, models: dict[Part, Organ], species: Species) -> CurvesGeometry:
    corners = {part: organ.triangles.ravel() for part, organ in models.items()}
    attributes = _attributes(axes.radius, foliage, {part: len(indices) for part, indices in corners.items()})
    positions = [axes.center, foliage.position, *(models[part].vertices[indices] for part, indices in corners.items())]
    attributes["radius"] = attributes["wood_radius"]
    attributes["position"] = np.concatenate(positions, dtype=np.float32)
    # For wood: the pattern's repeats around the axis, and its coordinate along it.
    mapping = [np.stack(axes.mapping(species.bark.tile), axis=1), np.zeros((len(foliage), 2))]
    attributes["mapping"] = np.concatenate(
        mapping + [models[part].uv[indices] for part, indices in corners.items()], dtype=np.float32
    )
    triangles = sum(len(organ.triangles) for organ in models.values())
    return CurvesGeometry(
        np.concatenate([np.diff(axes.offsets), np.repeat([1, 3], [len(foliage), triangles])]), attributes
    )


def _attributes(radius: Array, foliage: Foliage, model_points: dict[Part, int]) -> dict[str, Array]:
    """Per-point values, for the wood's points, then the organs' sites, then their models."""
    total = len(radius) + len(foliage) + sum(model_points.values())

    def padded(values: Array, first: int) -> Array:
        column = np.zeros((total, *values.shape[1:]), values.dtype)
        column[first : first + len(values)] = values
        return column

    models = np.repeat([FIRST_MODEL + part for part in model_points], list(model_points.values())).astype(np.int32)
    part = np.concatenate([FIRST_SITE + foliage.part, models], dtype=np.int32)
    sites = {name: getattr(foliage, name) for name in ("rotation", "scale", "tint", "appears", "lasts", "turns")}
    return {"wood_radius": padded(radius, 0)} | {
        name: padded(values, len(radius)) for name, values in ({"part": part} | sites).items()
    }
