"""Long work as a generator, which its caller can show, interleave with other things, or abandon."""

from collections.abc import Generator
from typing import NamedTuple, TypeAlias, TypeVar


class Progress(NamedTuple):
    share: float  # from 0 to 1
    label: str


Result = TypeVar("Result")
Steps: TypeAlias = Generator[Progress, None, Result]


def finish(steps: Steps[Result]) -> Result:
    """Do all of the work now."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value
