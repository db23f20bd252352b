"""Growing the trees of a picture, each in its place."""

from typing import NamedTuple

import numpy as np

from ..formats.measured import read_measured
from ..headless.tree import growth_warnings
from ..models.foliage.clusters.tree import Tree
from ..models.forest.layouts import LAYOUTS, places
from ..models.growth.grove import Planting, grow_together
from ..models.numeric.arrays import Array
from ..models.numeric.rotations import about_z
from ..models.parameters import Species
from ..models.shaping.size import Outline
from ..models.steps import finish
from ..models.tree.build import growing
from ..models.tree.showing import shown
from .items import JobTree, Member

_LEAST_SPACING = 0.3  # meters


class Grown(NamedTuple):
    species: Species
    tree: Tree  # as it grew
    matrix: Array  # (4, 4) from its own frame to the first tree's
    warnings: list[str]


def grow_members(subject: JobTree) -> list[Grown]:
    """Without pictures, the others are grown only if they shape the first."""
    job, layout, members = subject.job, subject.job.settings["layout"], subject.members
    if len(members) == 1 or not (job.passes or layout == "grove"):
        return [_alone(subject, members[0], np.eye(4))]
    spots = (subject.group["spacing"] or _spacing(subject)) * places(layout, len(members), subject.values["seed"])
    matrices = np.tile(np.eye(4), (len(members), 1, 1))
    matrices[:, :3, :3], matrices[:, :2, 3] = about_z(np.array([member.turn for member in members])), spots
    rivals = [n for n, member in enumerate(members) if layout == "grove" and member.kind not in job.measured]
    plantings = [Planting(members[number].species, to_world=matrices[number]) for number in rivals]
    plants = {rivals[number]: plant for number, plant in grow_together(plantings)} if rivals else {}
    return [
        Grown(member.species, plants[number].drawn(), matrices[number], growth_warnings(plants[number]))
        if number in plants
        else _alone(subject, member, matrices[number])
        for number, member in enumerate(members)
    ]


def _alone(subject: JobTree, member: Member, matrix: Array) -> Grown:
    job, species = subject.job, member.species
    if path := job.measured.get(member.kind):
        return Grown(species, read_measured(path, job.settings["unit"], job.settings["diameter_unit"])[0], matrix, [])
    plant = finish(growing(species))
    return Grown(species, plant.drawn(), matrix, growth_warnings(plant))


def _spacing(subject: JobTree) -> float:
    """In meters, by the width that the first tree has in the open."""
    first = subject.members[0]
    grown = _alone(subject, first._replace(values=first.values | {"light.setting": 0}), np.eye(4))
    _, width = Outline.of(shown(grown.tree, grown.species)).size
    return max(LAYOUTS[subject.job.settings["layout"]] * width, _LEAST_SPACING)
