"""A page of a batch's pictures that can be filtered, and needs no server."""

import json
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any
from urllib.parse import quote

from .job import Job

_MOST_CHOICES = 40  # in a column that gets a menu

_STYLE = """
body { margin: 0; font: 14px system-ui, sans-serif; color: #222; background: #f4f4f1 }
header { position: sticky; top: 0; display: flex; flex-wrap: wrap; gap: 8px 16px; align-items: center;
  padding: 10px 16px; background: #fff; border-bottom: 1px solid #ccc }
h1 { margin: 0; font-size: 18px }
main { display: grid; grid-template-columns: repeat(auto-fill, minmax(220px, 1fr)); gap: 12px; padding: 16px }
figure { margin: 0; background: #fff; content-visibility: auto; contain-intrinsic-size: auto 300px }
img { display: block; width: 100%; height: auto; background: #dfe6ee }
figcaption { padding: 6px 8px; overflow-wrap: anywhere }
small { display: block; color: #666 }
.failed { outline: 2px solid #c33 }
"""
_SCRIPT = """
const figures = [...document.querySelectorAll("figure")].map((node) => [node, JSON.parse(node.dataset.row)]);
const menus = [...document.querySelectorAll("select[data-column]")];
const [search, pass, count] = ["search", "pass", "count"].map((id) => document.getElementById(id));
function update() {
  const words = search.value.toLowerCase().split(/\\s+/);
  for (const [node, row] of figures) {
    node.hidden = !menus.every((menu) => !menu.value || row[menu.dataset.column] === menu.value)
      || !words.every((word) => node.textContent.toLowerCase().includes(word));
    const image = node.querySelector("img");
    if (image && row[pass.value] && image.getAttribute("src") !== row[pass.value]) {
      image.src = image.parentNode.href = row[pass.value];
    }
  }
  count.textContent = figures.filter(([node]) => !node.hidden).length;
}
document.querySelector("header").addEventListener("input", update);
update();
"""


def contact_sheet(title: str, rows: Sequence[Mapping[str, Any]], job: Job) -> str:
    """`rows` are the first of the manifest's."""
    passes, size, total, drawn = job.passes, job.size, job.tree_count * job.items_per_tree, set(job.random) - {"age"}
    pictures = [name for name in passes if name in {"color", "mask", "normal"}]  # the others hold numbers
    columns = dict.fromkeys(name for row in rows for name in row)
    wanted = [name for name in columns if "." in name or name in {"status", "species", "age", "seed", "season", "view"}]
    values = {name: list(dict.fromkeys(str(row.get(name, "")) for row in rows)) for name in wanted}
    menus = {name: each for name, each in values.items() if 1 < len(each) <= _MOST_CHOICES and name not in drawn}
    controls = [
        f'<label>{escape(name)} <select data-column="{escape(name)}"><option value="">all</option>{_options(each)}'
        "</select></label>"
        for name, each in menus.items()
    ]
    more = f"; the manifest has all {total:,}" * (total > len(rows))
    return "\n".join(
        [
            '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">',
            f"<title>{escape(title)}</title><style>{_STYLE}</style><header><h1>{escape(title)}</h1>",
            *controls,
            f'<label{" hidden" * (len(pictures) < 2)}>show <select id="pass">{_options(pictures)}</select></label>',
            '<input id="search" type="search" placeholder="Search" aria-label="Search">',
            f'<span><span id="count">{len(rows)}</span> of {len(rows)} items{more}</span>',
            '<a href="manifest.csv">manifest.csv</a></header><main>',
            *(_figure(row, list(menus), pictures, size) for row in rows),
            f"</main><script>{_SCRIPT}</script></html>\n",
        ]
    )


def _options(values: Sequence[str]) -> str:
    return "".join(f'<option value="{escape(value)}">{escape(value)}</option>' for value in values)


def _figure(row: Mapping[str, Any], filters: Sequence[str], pictures: Sequence[str], size: tuple[int, int]) -> str:
    columns = list(row)
    files = {name: quote(row[name]) for name in columns[columns.index("leaves") + 1 :]} if "leaves" in row else {}
    data = {name: str(row.get(name, "")) for name in filters} | {
        name: files[name] for name in pictures if name in files
    }
    image = ""
    if pictures and files:
        link = files[pictures[0]]
        image = f'<a href="{link}"><img loading="lazy" src="{link}" alt="" width="{size[0]}" height="{size[1]}"></a>'
    about = filter(None, [f"{row['age']} years", f"seed {row['seed']}", row["season"], row["view"]])
    notes = [
        ", ".join(about),
        ", ".join(
            f"{name} {value:.3g}" if isinstance(value, float) else f"{name} {value}"
            for name, value in row.items()
            if "." in name
        ),
    ]
    notes.append(f"{row['height']:.1f} m tall" if files else f"{row['status']} {row['error'] or ''}")
    links = " ".join(f'<a href="{link}">{escape(name)}</a>' for name, link in files.items())
    return (
        f'<figure class="{escape(row["status"])}" data-row="{escape(json.dumps(data))}">{image}<figcaption>'
        f"{escape(row['species'])} {''.join(f'<small>{escape(note)} </small>' for note in notes if note)}"
        f"<small>{links}</small></figcaption></figure>"
    )
