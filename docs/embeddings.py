"""Describe the renders that `fit --recognize` compares with: python3 run.py python docs/embeddings.py [NAME ...]

With names, only those presets are rendered again. All of it takes about a quarter of an hour on two cores.
"""

import sys
import zlib

import numpy as np
from likenesses import INDIVIDUALS, individual, renewed, times

from budwood.formats.names import is_textbook, preset_names
from budwood.formats.presets import load_species
from budwood.headless.blender import empty_scene
from budwood.headless.image_model import load_network
from budwood.headless.tree import Tree
from budwood.models.photograph.network import SIDE
from budwood.models.photograph.recognizing import EMBEDDINGS, Embeddings, embeddings

SAMPLES = 6
OVERCAST = (2, 4, 8)  # the individuals that stand under cloud
OUT_OF_LEAF = (0, 2, 4)  # and those that are rendered in every season


def renders(name, number):
    """The season and the sRGB pixels of each render of one individual, in a light and from a distance of its own."""
    kind, random = individual(load_species(name), number), np.random.default_rng([zlib.crc32(name.encode()), number])
    with empty_scene() as scene:
        from budwood.scene.nodes.modifier import find_modifier, set_input
        from budwood.scene.nodes.tree import TIME_OF_YEAR
        from budwood.scene.render.camera import Stance
        from budwood.scene.render.outdoors import SUN_STRENGTH, aim_sun, cloud_over
        from budwood.scene.render.studio import Studio

        # Each in another countryside, which then tells nothing of the species.
        studio = Studio(scene, Tree(kind.sibling(int(random.integers(100, 10_000)))).add(scene), SAMPLES)
        aim_sun(scene.objects["Sun"], random.uniform(170, 370), random.uniform(20, 60), SUN_STRENGTH)
        if number in OVERCAST:
            cloud_over(scene, scene.objects["Sun"])
        studio.meter("side")
        studio.frame("side", (SIDE, SIDE), Stance(distance=random.uniform(0.7, 2)))
        scene.cycles.use_denoising = False
        for season, time in times(kind).items():
            if season == "summer" or number in OUT_OF_LEAF:
                set_input(find_modifier(studio.tree), TIME_OF_YEAR, time)
                yield season, studio.pixels()[::-1, :, :3]


def described(name, network):
    seasons, pictures = zip(
        *(each for number in range(len(INDIVIDUALS)) for each in renders(name, number)), strict=True
    )
    rows = np.array([network.embedding(picture) for picture in pictures], np.float16)
    return Embeddings(np.full(len(rows), load_species(name).name), np.array(seasons), rows)


def main(names):
    network, presets = load_network(), [name for name in preset_names() if not is_textbook(name)]
    np.savez_compressed(EMBEDDINGS, **renewed(embeddings, presets, names, lambda name: described(name, network)))


if __name__ == "__main__":
    main(sys.argv[1:])
