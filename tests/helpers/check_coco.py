"""Prints each annotation of a COCO file as pycocotools reads it: its image, area, box and the pixels of its mask."""

import json
import sys

from pycocotools import mask
from pycocotools.coco import COCO

if sys.argv[1:]:
    coco = COCO(sys.argv[1])
    found = [
        each
        | {
            "image": coco.imgs[each["image_id"]],
            "category": coco.cats[each["category_id"]]["name"],
            "pixels": coco.annToMask(each).ravel().nonzero()[0].tolist(),
            "their area": int(mask.area(each["segmentation"])),
            "their box": mask.toBbox(each["segmentation"]).tolist(),
        }
        for each in coco.anns.values()
    ]
    print(json.dumps(found))
