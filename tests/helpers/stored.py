"""What is noted of a stored tree when its file is made, and compared ever after."""

import contextlib
import io
import json
import re

import numpy as np

import budwood
from budwood.batch.items import trees_of
from budwood.cli import main
from budwood.formats import job

THICK_LIMBS = 25


def thick_limbs(skeleton):
    """The first shoot of each of the thickest branches, by lineage: its start, tip and radius."""
    rows = np.flatnonzero(skeleton.alive & ~skeleton.follows)
    rows = rows[np.argsort(-skeleton.radius0[rows], kind="stable")[:THICK_LIMBS]]
    return limbs(skeleton, rows)


def limbs(skeleton, rows):
    values = np.column_stack([skeleton.start, skeleton.tip, skeleton.radius0])
    return {f"L{skeleton.lineage[row]:016x}": values[row].round(6).tolist() for row in rows}


def tree_facts(skeleton, species):
    return {"measured": budwood.measure(skeleton, species), "limbs": thick_limbs(skeleton)}


def handwork(species):
    """As JSON gives it back."""
    return json.loads(json.dumps({"cuts": species.cuts, "edits": species.edits, "kept": species.kept}))


def job_facts(path):
    """With another name, draw or fingerprint, the items of a job that was half done would be made again."""
    return {item.name: item.fingerprint for tree in trees_of(job.read_job(path)) for item in tree.items}


def scene_facts(frame):
    """What each object shows in this frame: faces by material, and the middle and bounds of its vertices."""
    import bpy
    from evaluated import array

    bpy.context.scene.frame_set(frame)
    faces, points = {}, {}
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        mesh, owner = instance.object.data, (instance.parent if instance.is_instance else instance.object).name
        if isinstance(mesh, bpy.types.Mesh) and len(mesh.polygons):
            matrix, own = np.array(instance.matrix_world, float), faces.setdefault(owner, {})
            points.setdefault(owner, []).append(array(mesh.vertices, "co", 3) @ matrix[:3, :3].T + matrix[:3, 3])
            slot = mesh.polygons[0].material_index
            name = mesh.materials[slot].name if slot < len(mesh.materials) and mesh.materials[slot] else ""
            name = re.sub(r"^(?!Own ).* |\.\d+$", "", name)  # trees with one look share a generated material
            own[name] = own.get(name, 0) + len(mesh.polygons)
    summaries = (np.mean, np.min, np.max)
    return {
        owner: {"faces": faces[owner], "extent": [f(np.vstack(each), axis=0).round(5).tolist() for f in summaries]}
        for owner, each in points.items()
    }


def interface():
    """Every key, flag, operator argument and modifier input, with what a program may rely on in it."""
    import bpy

    found = {f"python {name}": {} for name in budwood.__all__}
    for command in re.findall(r"^    ([a-z][\w-]*)", _printed("--help"), re.MULTILINE):
        flags = re.findall(r"(?:^  |, )(--?[a-z][a-z-]*)( \S+\|\S+)?", _printed(command, "--help"), re.MULTILINE)
        for flag, words in flags:
            found[f"flag {command} {flag}"] = {"choices": dict.fromkeys(words.strip().split("|"))} if words else {}
    found |= {f"preset {line.split()[0]}": {} for line in _printed("species").splitlines()}
    found |= {f"job {key}": {} for key in job.KEYS}
    for name in dir(bpy.ops.budwood):
        found[f"operator {name}"] = {}
        found |= _properties(f"operator {name} ", getattr(bpy.ops.budwood, name).get_rna_type())
    for name in ("budwood_asset", "budwood_photograph"):
        found |= _properties(f"scene {name}.", getattr(bpy.context.scene, name).bl_rna)
    bpy.ops.budwood.add_tree(species="h-model", age=1)
    found |= _properties("setting ", bpy.context.object.data.budwood.bl_rna)
    found |= {f"key {key}": {"default": _plain(value)} for key, value in budwood.Species().values().items()}
    found |= _inputs("mesh")
    bpy.ops.budwood.set_output(output="curves")
    found |= _inputs("curves")
    bpy.ops.mesh.primitive_plane_add()
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.budwood.scatter(variants=1)
    return found | _inputs("forest")


def _printed(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main(arguments) == 0
    return printed.getvalue()


def _properties(prefix, rna):
    found = {}
    for each in rna.properties:
        name = prefix + each.identifier
        if each.identifier == "rna_type":
            continue
        if each.type == "POINTER" and each.fixed_type.identifier.startswith("BUDWOOD"):
            found |= _properties(f"{name}.", each.fixed_type)
            continue
        found[name] = {"type": each.type}
        if each.type in {"INT", "FLOAT"}:
            found[name] |= {"min": each.hard_min, "max": each.hard_max}
        if each.type == "ENUM":
            # A .blend stores a choice as its number.
            found[name]["choices"] = {item.identifier: item.value for item in each.enum_items}
        if each.type in {"INT", "FLOAT", "BOOLEAN", "STRING"} and not getattr(each, "is_array", False):
            found[name]["default"] = each.default
    return found


def _inputs(kind):
    """Scripts and keyframes know an input by its identifier."""
    import bpy

    items = bpy.context.object.modifiers[0].node_group.interface.items_tree
    return {
        f"input {kind} {item.name}": {"type": item.socket_type, "identifier": item.identifier}
        for item in items
        if item.item_type == "SOCKET" and item.in_out == "INPUT"
    }


def _plain(value):
    return list(value) if isinstance(value, tuple) else value
