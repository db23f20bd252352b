"""Fitting a table of twigs, and writing what comes of it."""

from dataclasses import replace
from pathlib import Path

from ..figures.twigs import twig_figure
from ..formats.files import (
    blaming,
    check_writable,
    checked_suffix,
    legible,
    refuse_overwriting,
    replacing_with_companions,
)
from ..formats.presets import load_species, preset_text
from ..formats.spreadsheet import csv_text
from ..formats.twig_table import read_twigs
from ..headless.printing import print_table, warn
from ..models.analysis.twigs import COEFFICIENTS, fit_twig, fitted_species


def fit_table(table: Path, output: Path, as_grown: bool) -> None:
    checked_suffix(output, ".toml")
    coefficients, plots = (output.with_name(f"{output.stem}-{end}") for end in ("coefficients.csv", "plots.svg"))
    for path in (output, coefficients, plots):
        refuse_overwriting(table, path)
        check_writable(path)
    skipped: list[str] = []
    fits = [fit_twig(twig, as_grown=as_grown) for twig in read_twigs(table, skipped)]
    name = legible(table.name)
    with blaming(table):
        source = f"fitted to {name}: median of {len(fits)} twig{'s' * (len(fits) > 1)}"
        species, notes = fitted_species(load_species("foliage-cluster"), fits, source)
    species = replace(species, name=legible(output.stem), common_name="Fitted foliage cluster")
    rows = [{"twig": fit.twig.name, **fit.values()} for fit in fits]
    with replacing_with_companions(output) as scratch:
        texts = {
            output: preset_text(species),
            coefficients: csv_text([rows[0], *(row.values() for row in rows)]),
            plots: twig_figure(name, fits, as_grown).svg(),
        }
        for path, text in texts.items():
            scratch.with_name(path.name).write_text(text, encoding="utf-8")
    warn(*skipped, *notes)
    shown = ["twig", "mothers", "daughters", *COEFFICIENTS]
    keys = [f"cluster.{each}" for each in COEFFICIENTS]
    preset = ["preset", "", "", *(species[key] if key in dict(species.published) else None for key in keys)]
    print_table([shown, *([row[each] for each in shown] for row in rows), preset])
