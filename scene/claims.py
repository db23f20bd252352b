"""Which materials, images and node groups Budwood may share and remove.

A copy, and data that is appended, carries Budwood's tags too. So only what Budwood has made, or met on a tree, since
Blender started is a candidate. Blender itself drops other unused data when it saves.
"""

from collections.abc import Callable

import bpy
from bpy.types import ID

_claimed: set[int] = set()  # session numbers, which undo keeps and a copy does not share


def claim(*blocks: ID | None) -> None:
    _claimed.update(block.session_uid for block in blocks if block is not None)


def is_claimed(block: ID) -> bool:
    return block.session_uid in _claimed


def may_share(block: ID) -> bool:
    """For a block that has not been edited."""
    in_use = is_claimed(block) or block.users > block.use_fake_user
    return in_use and block.library is None and block.asset_data is None


def remove_unused(blocks: bpy.types.bpy_prop_collection, is_generated: Callable[[ID], bool]) -> None:
    for block in [block for block in blocks if not block.users and is_claimed(block)]:
        if block.library is None and block.asset_data is None and is_generated(block):
            blocks.remove(block)
        else:
            _claimed.remove(block.session_uid)


def set_aside(block: ID) -> None:
    """Keep in the saved file a user's block that Budwood takes off a tree."""
    if block.library is None:
        block.use_fake_user = True
