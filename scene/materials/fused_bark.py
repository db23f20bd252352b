"""The bark material of fused wood: `models.bark.paint` and `weathering` in shader nodes, along the wood's grain."""

from typing import NamedTuple

import bpy
from bpy.types import NodeSocket

from ...models.bark import FLAKE, RELIEF, TONE
from ...models.bark.paint import GRAIN_DEPTH, Coat, Spot, paint_bark
from ...models.bark.weathering import Exposure, Weathered, fold_height, uncracked, weathered
from ...models.parameters.bark import Bark
from ...models.wood.mesh import FACING, FOLD, GRAIN, MARKS, SEAM
from ..nodes.bark_pattern import Texel, noise_at, patch_noise, pattern_at
from ..nodes.frame import AS_GROWN
from ..nodes.graph import Graph, fresh_graph
from ..nodes.relief import RAISED
from ..nodes.subgroups import subgroup
from .bark import RADIUS_ATTRIBUTE, bark_image

_SHADED_RELIEF = 0.55  # the share of the furrows' depth that is still shaded where they are in the shape
_CALLUS_YOUTH = 0.35  # of the old radius, that its bark goes by
_RIDGED = -0.7  # the callus at which bark is fully old
_YOUNG_RELIEF = 0.3  # of the furrows' depth, on young bark without lenticels
_MEAN_SHADE = 0.7  # of its color, with furrows and stains
_LUMP_HEIGHT, _MARK_HEIGHT, _FLAKE_DEPTH = 0.012, 0.006, 0.007  # meters
_CRACK_DEPTH, _GRIT_HEIGHT, _CREASE_DEPTH = 0.3, 0.22, 0.55  # of a lump's height
_SMOOTH_SKIN, _CREASE_SHADE = 0.45, 0.35  # the share of those that young bark has; and of its color in a crease
# Between these counts of folds, so much of the pattern gives way to cork whose cracks are so wide in their noise.
_CRUMPLED, _CORK_CRACKS = (0.8, 3.0, 0, 0.7), 0.06
# Waves to the meter on living wood; on dead, to the tile across the grain and along it.
_LUMPS, _GRIT, _CRACKS, _FIBERS = (19, 19, 14), (110, 110, 90), (13, 13, 0.9), (110, 110, 14)
_STAINS = 4.5, 4.5, 2  # waves to the meter
_FULL_BUMP, _COVERED_BUMP = 0.025, 0.2  # meters of radius; the share of it that is left on bare wood


class _Uneven(NamedTuple):
    """Of living wood, its lumps and grit; of dead wood, its cracks and fibers. Noises around 0.5."""

    crack: NodeSocket
    grit: NodeSocket
    dead: NodeSocket  # 0 or 1
    creases: NodeSocket  # see `fold_height`
    crumpled: NodeSocket  # the share of the pattern that has given way to cork, on a collar
    cork: NodeSocket  # the height of that


def fused_bark_material(material: bpy.types.Material, bark: Bark) -> None:
    """Rebuild `material` as this bark. Wood without the attributes of `models.wood.mesh` needs those of plain bark."""
    graph, image = fresh_graph(material), bark_image(bark)

    def lookup(uv: NodeSocket) -> tuple[NodeSocket, NodeSocket]:
        return tuple(graph.add("ShaderNodeTexImage", {"Vector": uv}, image=image).outputs)

    place, grain, facing, normal = _coordinates(graph)
    texel, uneven = pattern_at(graph, grain, facing, lookup), _Uneven(*_uneven(graph, place))
    spot = Spot(*_spot(graph, bark, place, texel, uneven.creases, uneven.crumpled, uneven.cork))
    coat = Coat(*_coat(graph, bark, spot))
    color, covered = _weathered(graph, bark, spot, coat, place, normal, uneven.crack, uneven.grit)
    rough = graph.math("MAXIMUM", coat.old, covered)
    inputs = {
        "Base Color": color,
        "Roughness": graph.map_range(rough, 0, 1, 0.75 - 0.45 * bark.gloss, 0.9),
        "Specular IOR Level": graph.map_range(rough, 0, 1, 0.15 + 0.35 * bark.gloss, 0.08),
        "Normal": _bumped(graph, bark, normal, texel, uneven, coat.old, covered),
    }
    # Light that bounces needs only the mean color, and Cycles then skips all the other nodes.
    mean = bark.young_color if bark.old_height else bark.color
    shaders = {
        0: graph.output(graph.add("ShaderNodeLightPath"), "Is Diffuse Ray"),
        1: graph.add("ShaderNodeBsdfPrincipled", inputs),
        2: graph.add("ShaderNodeBsdfDiffuse", {"Color": tuple(_MEAN_SHADE * each for each in mean)}),
    }
    graph.add("ShaderNodeOutputMaterial", {"Surface": graph.add("ShaderNodeMixShader", shaders)})
    graph.arrange()
    material.diffuse_color, material.roughness = (*mean, 1.0), 0.9


def _attribute(graph: Graph, name: str, output: str = "Vector") -> NodeSocket:
    return graph.output(graph.add("ShaderNodeAttribute", attribute_name=name), output)


@subgroup("Bark Coordinates", "Place", "Grain", "Facing", "Normal")
def _coordinates(graph: Graph) -> tuple[NodeSocket, ...]:
    """Plain twigs have no grain, and go by their UVs. With this normal the limbs of a fork shade as one surface."""
    coordinates, grain, seam = graph.add("ShaderNodeTexCoord"), _attribute(graph, GRAIN), _attribute(graph, SEAM)
    plain = graph.math("LESS_THAN", graph.vector("LENGTH", grain), 1e-6)
    around, along, _ = graph.separate(graph.output(coordinates, "UV"))
    turned = graph.add("ShaderNodeVectorTransform", {0: seam}, convert_from="OBJECT", convert_to="WORLD")
    own = graph.output(graph.add("ShaderNodeNewGeometry"), "Normal")
    normal = graph.vector("MULTIPLY_ADD", graph.vector("NORMALIZE", turned), graph.vector("LENGTH", seam), own)
    return (
        graph.vector("ADD", graph.output(coordinates, "Object"), _attribute(graph, AS_GROWN)),
        graph.vector("MULTIPLY_ADD", graph.combine(0, around, along), plain, grain),
        graph.vector("MULTIPLY_ADD", plain, (1, 0, 0), _attribute(graph, FACING)),
        graph.vector("NORMALIZE", normal),
    )


@subgroup("Bark Unevenness", *(name.title() for name in _Uneven._fields))
def _uneven(graph: Graph, place: NodeSocket) -> _Uneven:
    years_dead, bare, _ = graph.separate(_attribute(graph, MARKS))
    dead = graph.math("GREATER_THAN", graph.math("MULTIPLY_ADD", bare, bare, years_dead), 0.5)
    coarse, fine = (
        graph.vector("MULTIPLY_ADD", dead, tuple(b - a for a, b in zip(*waves, strict=True)), waves[0])
        for waves in ((_LUMPS, _CRACKS), (_GRIT, _FIBERS))
    )
    # Only dead wood follows the grain, which is stretched in a fork.
    within = graph.vector("MULTIPLY_ADD", graph.vector("SUBTRACT", _attribute(graph, GRAIN), place), dead, place)
    crack, grit = noise_at(graph, within, coarse, 2, "Fac"), noise_at(graph, within, fine, 1, "Fac")
    fold = _attribute(graph, FOLD, "Fac")
    cork = graph.map_range(graph.math("ABSOLUTE", graph.math("SUBTRACT", crack, 0.5)), 0, _CORK_CRACKS, 0.15, 0.9)
    return _Uneven(crack, grit, dead, fold_height(graph, fold, crack), graph.map_range(fold, *_CRUMPLED), cork)


@subgroup("Bark Spot", *(name.title() for name in Spot._fields))
def _spot(
    graph: Graph,
    bark: Bark,
    place: NodeSocket,
    texel: Texel,
    creases: NodeSocket,
    crumpled: NodeSocket,
    cork: NodeSocket,
) -> Spot:
    channels, callus = graph.separate(texel.color), graph.separate(_attribute(graph, MARKS))[2]
    radius = _attribute(graph, RADIUS_ATTRIBUTE, "Fac")
    # Callus has young bark, and the ridge in a crotch old.
    young = graph.map_range(callus, 0, 1, radius, graph.math("MINIMUM", radius, _CALLUS_YOUTH * bark.old_radius))
    stain, damp, crust = graph.separate(noise_at(graph, place, _STAINS, 2))
    return Spot(
        relief=graph.map_range(crumpled, 0, 1, channels[RELIEF], graph.math("MULTIPLY_ADD", creases, 0.6, cork)),
        tone=graph.math("MULTIPLY", channels[TONE], graph.map_range(creases, -0.6, 0, _CREASE_SHADE, 1)),
        flake=channels[FLAKE],
        mark=texel.mark,
        radius=graph.math("MAXIMUM", young, graph.map_range(callus, 0, _RIDGED, 0, bark.old_radius)),
        height=graph.separate(place)[2],
        stain=stain,
        damp=damp,
        crust=crust,
    )


_coat = subgroup("Bark Coat", "Color", "Roughness", "Old")(paint_bark)


@subgroup("Bark Weathering", "Color", "Covered")
def _weathered(
    graph: Graph,
    bark: Bark,
    spot: Spot,
    coat: Coat,
    place: NodeSocket,
    normal: NodeSocket,
    crack: NodeSocket,
    grit: NodeSocket,
) -> Weathered:
    years_dead, bare, callus = graph.separate(_attribute(graph, MARKS))
    patch, streak, _ = graph.separate(patch_noise(graph, place))
    upward, pith = graph.separate(normal)[2], graph.vector("LENGTH", _attribute(graph, FACING))
    exposure = Exposure(years_dead, bare, callus, upward, pith, patch, streak, crack, grit)
    return weathered(graph, bark, spot, coat, exposure)


@subgroup("Bark Bump", "Normal")
def _bumped(
    graph: Graph, bark: Bark, normal: NodeSocket, texel: Texel, uneven: _Uneven, old: NodeSocket, covered: NodeSocket
) -> NodeSocket:
    # Only Height is evaluated three times, so everything that can goes into the other inputs.
    math, thick = graph.math, graph.map_range(_attribute(graph, RADIUS_ATTRIBUTE, "Fac"), 0, _FULL_BUMP)
    lumps = graph.map_range(
        uneven.dead, 0, 1, uneven.crack, math("MULTIPLY", uncracked(graph, uneven.crack), _CRACK_DEPTH)
    )
    collar = math("MULTIPLY_ADD", uneven.cork, uneven.crumpled, uneven.creases)
    rough = math("ADD", old, math("ADD", covered, _attribute(graph, FOLD, "Fac")))
    under = {
        "Height": math("MULTIPLY_ADD", uneven.grit, _GRIT_HEIGHT, math("MULTIPLY_ADD", collar, _CREASE_DEPTH, lumps)),
        "Strength": graph.map_range(rough, 0, 1, _SMOOTH_SKIN, 1),
        "Distance": math("MULTIPLY", thick, _LUMP_HEIGHT),
        "Normal": normal,
    }
    shaded = graph.map_range(_attribute(graph, RAISED, "Fac"), 0, 1, 1, _SHADED_RELIEF)
    depth = graph.map_range(old, 0, 1, _YOUNG_RELIEF * (1 - bark.lenticels), shaded)
    weights = graph.vector("MULTIPLY_ADD", depth, (bark.furrow_depth, 0, 0), (0, GRAIN_DEPTH, -_FLAKE_DEPTH))
    over = {
        "Height": math("MULTIPLY_ADD", texel.mark, _MARK_HEIGHT, graph.vector("DOT_PRODUCT", texel.color, weights)),
        "Distance": graph.map_range(covered, 0, 1, thick, _COVERED_BUMP),
        "Normal": graph.add("ShaderNodeBump", under),
    }
    return graph.output(graph.add("ShaderNodeBump", over))
