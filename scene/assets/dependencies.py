"""What a user's material depends on, and what of that no texture can hold."""

from collections.abc import Iterator

from bpy.types import Material, Node, NodeSocket

from ..nodes.shader_links import cycles_output, feeding, source_of

_VIEW, _PLACE = "its change with the view", "its change from place to place"
# By a node's type, or its type and output.
_UNBAKED = {
    "FRESNEL": _VIEW, "LAYER_WEIGHT": _VIEW, "LIGHT_PATH": _VIEW, "CAMERA": _VIEW, "TEX_COORD Camera": _VIEW,
    "TEX_COORD Window": _VIEW, "TEX_COORD Reflection": _VIEW, "NEW_GEOMETRY Incoming": _VIEW,
    "NEW_GEOMETRY Backfacing": "the look of its back",
    "NEW_GEOMETRY Position": _PLACE, "NEW_GEOMETRY Normal": _PLACE, "NEW_GEOMETRY True Normal": _PLACE,
    "OBJECT_INFO Random": _PLACE, "OBJECT_INFO Location": _PLACE, "PARTICLE_INFO": _PLACE, "AMBIENT_OCCLUSION": _PLACE,
    "SHADERTORGB": "Shader to RGB", "SCRIPT": "its script",
}  # fmt: skip
_ON_SURFACE = {"VERTEX_COLOR", "NEW_GEOMETRY", "WIREFRAME", "BEVEL", "AMBIENT_OCCLUSION", "TANGENT"}


def output_node(material: Material) -> Node | None:
    """The one that Cycles renders, or else EEVEE's. None if the material has no nodes."""
    return cycles_output(material, "EEVEE")


def follows_uv(material: Material | None, uv_map: str) -> bool:
    """Whether it looks the same wherever this UV map, the one that renders, has the same value."""
    for socket in _used(material):
        node = socket.node
        if node.type in _ON_SURFACE and socket.name != "Backfacing":
            return False
        if node.type == "TEX_COORD" and socket.name != "UV":
            return False
        if node.type == "ATTRIBUTE" and node.attribute_type == "GEOMETRY" and node.attribute_name != uv_map:
            return False
        if getattr(node, "uv_map", "") not in {"", uv_map} or getattr(node, "projection", "") == "BOX":
            return False
    return not uses_generated(material)


def uses_generated(material: Material | None) -> bool:
    """Procedural textures do unless they are given a vector."""
    for socket in _used(material):
        node, vector = socket.node, socket.node.inputs.get("Vector")
        procedural = node.type.startswith("TEX_") and node.type not in {"TEX_IMAGE", "TEX_WHITE_NOISE"}
        if (procedural and vector and not source_of(vector)) or (node.type, socket.name) == ("TEX_COORD", "Generated"):
            return True
    return False


def unbaked(material: Material) -> Iterator[str]:
    """The names, for the user, of what a bake leaves out."""
    if (output := output_node(material)) is None:
        return
    if material.node_tree.get_output_node("EEVEE") not in {output, None}:
        yield "its output for EEVEE"
    if source_of(output.inputs["Volume"]):
        yield "its volume"
    if source_of(output.inputs["Displacement"]) and material.displacement_method != "BUMP":
        yield "its displacement"
    for socket in _used(material):
        node = socket.node
        if name := _UNBAKED.get(node.type) or _UNBAKED.get(f"{node.type} {socket.name}"):
            yield name
        if node.type == "ATTRIBUTE" and node.attribute_type == "INSTANCER":
            yield _PLACE
        if node.type == "TEX_COORD" and node.object and socket.name == "Object":
            yield _PLACE


def missing_images(material: Material) -> list[str]:
    images = (socket.node.image for socket in _used(material) if socket.node.type == "TEX_IMAGE")
    return [image.filepath or image.name for image in dict.fromkeys(images) if image and not all(image.size)]


def _used(material: Material | None) -> list[NodeSocket]:
    """The outputs of all nodes that feed the material, also inside groups."""
    output = material and output_node(material)
    return feeding(output.inputs) if output else []
