"""Cutting branches, and taking cuts back."""

import numpy as np
from bpy.props import FloatVectorProperty, IntProperty
from bpy.types import Context, Event

from ..models.errors import BudwoodError
from ..models.parameters.cuts import Cut
from ..models.parameters.edits import Edit
from ..models.steps import Steps
from ..models.tree.picking import nearest_shoot
from ..models.tree.skeleton import Skeleton
from ..scene.tree.settings import TreeData, read_cuts, read_species, write_cuts
from .base import Stepped, tentatively, why_not_grown
from .limbs import adding_edit
from .pointing import RED, Pointing, Ray, in_tree, is_press
from .tree import regrowing_active


def _skeleton(context: Context) -> Skeleton:
    from ..scene.tree.record import stored_skeleton

    if (skeleton := stored_skeleton(context.object.data)) is None:
        raise BudwoodError("press Regrow before pruning this tree")
    return skeleton


def _grew(data: TreeData, lineage: int) -> bool:
    """Whether growth knows this shoot, and so can let its stump sprout."""
    from ..models.foliage.clusters.tree import whole
    from ..scene.tree.record import stored_tree

    if (tree := stored_tree(data)) is None:
        return False
    species, shoots = read_species(data), whole(tree)
    least = species.keep.thickness / 2 if species.kept and species.keep.by == "thickness" else 0
    return bool(((shoots.lineage == np.uint64(lineage)) & (shoots.radius0 >= least)).any())


class BUDWOOD_OT_prune(Pointing):
    """Click a branch to cut it off at the tree's present age. The stump sprouts in later years"""

    bl_idname = "budwood.prune"
    bl_label = "Cut a Branch"
    prompt, cursor, color = "Click the branch to cut.", "KNIFE", RED

    location: FloatVectorProperty(name="Location", description="The shoot nearest to this point in the world is cut")

    @classmethod
    def refusal(cls, context: Context) -> str:
        return why_not_grown(context.object)

    def steps(self, context: Context) -> Steps[None]:
        from ..scene.tree.building import regrowing

        data = context.object.data
        yield from regrowing(data)
        skeleton = _skeleton(context)
        row, place = nearest_shoot(skeleton, in_tree(context, self.location, "location to cut at"))
        cut = Cut(int(skeleton.lineage[row]), data.budwood.age, round(place, 3))
        if not _grew(data, cut.lineage):
            yield from adding_edit(self, context, Edit("saw", *cut))
            return
        with tentatively(data):
            write_cuts(data, [*read_cuts(data), cut])
            yield from regrowing_active(self, context)

    def prepare(self, context: Context) -> None:
        self._skeleton = _skeleton(context)

    def pointed(self, context: Context, ray: Ray, event: Event) -> bool:
        from ..models.foliage.clusters.tree import cut_with

        skeleton = self._skeleton
        if not (hit := ray.hit(skeleton, skeleton.alive)):
            return False
        point, rows = skeleton.along(np.array([hit[0]]), np.array([hit[1]]))[0], cut_with(skeleton, hit[0])
        start = skeleton.start[rows].copy()
        if rows.start == hit[0]:
            start[0] = point
        self.show(start, skeleton.tip[rows])
        self.location = self.in_world(point)
        return is_press(event)


class BUDWOOD_OT_remove_cut(Stepped):
    """Take a cut back, as if it had never been made"""

    bl_idname = "budwood.remove_cut"
    bl_label = "Remove Cut"

    index: IntProperty(name="Cut", description="Its number, from 0; -1 for all", default=-1, options={"SKIP_SAVE"})

    def steps(self, context: Context) -> Steps[None]:
        data = context.object.data
        cuts = read_cuts(data)
        if not -1 <= self.index < len(cuts):
            raise BudwoodError(f"the tree has no cut number {self.index}")
        with tentatively(data):
            write_cuts(data, [cut for number, cut in enumerate(cuts) if self.index not in {-1, number}])
            yield from regrowing_active(self, context)


CLASSES = (BUDWOOD_OT_prune, BUDWOOD_OT_remove_cut)
