"""The errors that are the user's to fix."""

import difflib
from collections.abc import Iterable

OUT_OF_MEMORY = "there is not enough memory; lower the age, the detail or the size"


class BudwoodError(ValueError):
    """Bad input. The message is one line that names the cause."""


class LimitError(BudwoodError):
    """The tree asked for is larger than a stated limit."""


def unknown(what: str, name: str, known: Iterable[str]) -> BudwoodError:
    """The error for a name that is not in `known`, with the nearest that is."""
    # The dashes that all options share would make any two seem alike.
    names, wanted = {other.lstrip("-"): other for other in known}, name.strip().lower().lstrip("-")
    near = (
        difflib.get_close_matches(wanted, names, n=1, cutoff=0.75)
        or [other for other in names if wanted and wanted in other]
        or difflib.get_close_matches(wanted, names, n=1, cutoff=0.55)
    )
    if near:
        return BudwoodError(f"unknown {what} {name!r}; did you mean {names[near[0]]!r}?")
    choices = f"; choose from {', '.join(names.values())}" if len(names) <= 24 else ""
    return BudwoodError(f"unknown {what} {name!r}{choices}")
