"""The file from which Unreal's Dynamic Wind learns what each bone of a tree is."""

import json

from ..models.assets.rig import Rig

# By the start of a bone's name: how much the wind moves it, and whether it is the trunk. The influences are chosen.
_GROUPS = {"Trunk": (0.2, True), "Limb": (0.6, False), "Base": (0.0, False)}


def dynamic_wind_text(rig: Rig) -> str:
    joints = [
        {"JointName": name, "SimulationGroupIndex": list(_GROUPS).index(name.rstrip("0123456789"))}
        for name in rig.names
    ]
    groups = [
        {"bUseDualInfluence": False, "Influence": influence, "ShiftTop": 0.0, "bIsTrunkGroup": trunk}
        for influence, trunk in _GROUPS.values()
    ]
    document = {"Joints": joints, "SimulationGroups": groups, "bIsGroundCover": False, "GustAttenuation": 0.0}
    return json.dumps(document, indent=1) + "\n"
