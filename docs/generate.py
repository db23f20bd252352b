"""Write parameters.md from the declared parameters: python3 run.py python docs/generate.py"""

import json
from pathlib import Path

from budwood.models.parameters import PARAMETERS, SECTIONS
from budwood.models.parameters.declare import Parameter

PAGE = Path(__file__).with_name("parameters.md")

_INTRODUCTION = """\
# Parameters

<!-- Written by generate.py from models/parameters/. -->

Each key works in [presets](commands.md#presets), after `--set`, and on `obj.data.budwood` in Blender. The default
holds where a preset leaves the key out. Colors are linear red, green and blue.
"""
_HEADER = "| Key | Label | Default | Values | Meaning |\n|---|---|---|---|---|"


def page_text() -> str:
    blocks = [_INTRODUCTION.rstrip(), "## Tree", _table("", "")]
    for name, section in SECTIONS.items():
        blocks.append("## " + ": ".join(dict.fromkeys([section["panel"], section["label"]])))
        if section["when"]:
            blocks.append(_conditions(section["when"]))
        blocks.append(_table(name, section["when"]))
    return "\n\n".join(blocks) + "\n"


def _table(section: str, stated: str) -> str:
    """`stated` holds the conditions that the whole section shares."""
    rows = [_HEADER]
    for key, declared in PARAMETERS.items():
        if key.rpartition(".")[0] != section:
            continue
        meaning = [f"{declared.tooltip}.", *(f"`{name}`: {tip}." for name, tip in (declared.choices or {}).items())]
        if own := declared.when.removeprefix(stated).strip():
            meaning.append(_conditions(own))
        cells = [f"`{key}`", declared.label, f"`{json.dumps(declared.default)}`", _values(declared), " ".join(meaning)]
        rows.append("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |")
    return "\n".join(rows)


def _values(declared: Parameter) -> str:
    if declared.choices:
        return ", ".join(f"`{name}`" for name in declared.choices)
    if isinstance(declared.default, bool):
        return "`true`, `false`"
    if isinstance(declared.default, tuple):
        return "a color"
    if isinstance(declared.default, str):
        return "text"
    unit = declared.unit if declared.unit in {"", "°"} else f" {declared.unit}"
    return f"{declared.low:.10g} to {declared.high:.10g}{unit}"


def _conditions(when: str) -> str:
    phrases = []
    for condition in when.split():
        negated = condition.startswith("!")
        key, _, allowed = condition.removeprefix("!").partition("=")
        if allowed:
            state = "not " * negated + " or ".join(f"`{name}`" for name in allowed.split("|"))
        elif isinstance(PARAMETERS[key].default, str):
            state = "empty" if negated else "set"
        elif isinstance(PARAMETERS[key].default, bool):
            state = "off" if negated else "on"
        else:
            state = "0" if negated else "above 0"
        phrases.append(f"`{key}` is {state}")
    return f"Only when {' and '.join(phrases)}."


if __name__ == "__main__":
    PAGE.write_text(page_text(), encoding="utf-8", newline="\n")
