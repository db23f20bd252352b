"""What stands around a tree: a meadow's grass, and the countryside beyond it."""

import bpy
import numpy as np

from ..nodes.graph import Graph
from .countryside import NEAREST, countryside
from .sward import Sward

_ROOM = 6.0  # sizes of the planting, within which no other tree stands


class Scenery:
    """Around a planting of `size` meters at the origin, and turned by the seed.

    It casts shadows, but bounced light passes through it, which keeps a render quick and the tree's light the same.
    """

    def __init__(
        self, scene: bpy.types.Scene, size: float, time_of_year: float, seed: int, *, woods: bool = True
    ) -> None:
        controls = bpy.data.node_groups.new("Scenery", "ShaderNodeTree")
        graph, outputs = Graph(controls), {}
        for name, value in {"Brightness": 1, "Time of Year": time_of_year}.items():
            controls.interface.new_socket(name, in_out="OUTPUT", socket_type="NodeSocketFloat")
            outputs[name] = graph.add("ShaderNodeValue", label=name).outputs[0]
            outputs[name].default_value = value
        graph.add("NodeGroupOutput", outputs)
        graph.arrange()
        self.brightness, self.time_of_year = outputs.values()
        farther = max(_ROOM * size / NEAREST, 1)
        self.sward, far = Sward(size, farther * NEAREST, controls), countryside(controls) if woods else []
        turn = np.random.default_rng(seed).uniform(0, 2 * np.pi)
        for obj in far:
            obj.scale.xy = farther, farther
        for obj in (self.sward.object, *far):
            obj.rotation_euler.z = turn
            obj.visible_diffuse = obj.visible_glossy = obj.visible_transmission = False
            scene.collection.objects.link(obj)
