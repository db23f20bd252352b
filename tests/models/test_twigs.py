"""Fitting the foliage cluster to twigs."""

import csv
import io
import runpy
import statistics
from collections import defaultdict
from xml.etree import ElementTree

import numpy as np
import pytest
from folders import EXAMPLES

import budwood
from budwood.formats.spreadsheet import csv_text
from budwood.models.analysis.regression import significance

synthetic = runpy.run_path(str(EXAMPLES / "make_synthetic_twigs.py"))["table"]
HEADER = "twig,mother,mother_length,position,length,leaf_area\n"
KNOWN = {"recurrent_length": 30, "a1": 0.011, "a2": 0.6, "b2": 0.3, "b3": 0.7, "b4": 0.2, "a5": 60, "b5": 25}


@pytest.fixture
def fit(cli, tmp_path):
    """Gives the preset's cluster, and the rows of coefficients."""

    def fit(table, *options):
        (tmp_path / "twigs.csv").write_text(table, encoding="utf-8")
        status, _, fit.warnings = cli("fit-twigs", tmp_path / "twigs.csv", "-o", tmp_path / "twigs.toml", *options)
        assert status == 0, fit.warnings
        with (tmp_path / "twigs-coefficients.csv").open(encoding="utf-8") as stream:
            rows = [{k: v if k == "twig" else float(v or "nan") for k, v in r.items()} for r in csv.DictReader(stream)]
        return budwood.load_species(tmp_path / "twigs.toml").cluster, rows

    return fit


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_as_grown_recovers_the_coefficients_of_noisy_model_twigs(fit, seed):
    cluster, _ = fit(synthetic(seed, 7, 50, 0.06, KNOWN), "--as-grown")
    for name, value in KNOWN.items():
        assert getattr(cluster, name) == pytest.approx(value, rel=0.06, abs={"a2": 0.25, "b5": 3}.get(name, 0))


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_papers_method_recovers_the_coefficients_of_its_regressions(fit, seed):
    """Twigs that scatter around eqs. 3, 6, 12 and 15."""
    random, lines = np.random.default_rng(seed), [HEADER]
    for number, mother in enumerate(random.uniform(4, 30, 600)):
        count = max(round(0.6 + 0.3 * mother + random.normal(0, 0.2)), 1)
        for rank, share in enumerate([0, *np.sort(random.uniform(size=count - 1) ** (1 / 0.7))]):
            length = 2 * np.exp(0.2 * (count - rank) + random.normal(0, 0.1))
            area = 60 * np.log(length) + 25 + random.normal(0, 5)
            lines.append(f"{number % 5},{number},{mother},{share * mother},{length},{area}\n")
    cluster, _ = fit("".join(lines))
    for name in ("a2", "b2", "b3", "b4", "a5", "b5"):
        assert getattr(cluster, name) == pytest.approx(KNOWN[name], rel=0.07, abs=0.15 * (name == "a2"))


def test_each_twig_agrees_with_independent_regressions(fit):
    table = synthetic(4, 3, 30, 0.1, KNOWN)
    cluster, rows = fit(table)
    for row in rows:
        mothers = defaultdict(list)
        for shoot in (shoot for shoot in csv.DictReader(io.StringIO(table)) if shoot["twig"] == row["twig"]):
            values = [float(shoot[name]) for name in ("position", "length", "leaf_area")]
            mothers[shoot["mother"], float(shoot["mother_length"])].append(values)
        families = [(length, sorted(each, key=lambda s: (s[0], -s[1]))) for (_, length), each in mothers.items()]

        x, y = np.array([(length, each[0][1]) for length, each in families if length > each[0][1]]).T
        a1 = np.linspace(0, 0.03, 6001)[:, None]
        squares = ((x - (a1 * x * (row["recurrent_length"] - x)) ** 2 - y) ** 2).sum(axis=1)
        assert row["a1"] == pytest.approx(a1[squares.argmin(), 0], abs=5e-6)
        assert row["top_r2"] == pytest.approx(1 - squares.min() / (len(y) * y.var()), abs=1e-4)

        x, y = zip(*((length, len(each)) for length, each in families), strict=True)
        b2 = (statistics.linear_regression(x, y).slope / statistics.linear_regression(y, x).slope) ** 0.5
        a2 = statistics.mean(y) - b2 * statistics.mean(x)
        expected = {"a2": a2, "b2": b2, "critical_length": (1 - a2) / b2, "count_r2": statistics.correlation(x, y) ** 2}

        places = [100 * shoot[0] / length for length, each in families for shoot in each[1:]]
        classes = np.bincount([max(int(np.ceil(np.log10(max(s, 1)) / 0.2 - 1e-9)), 1) - 1 for s in places], None, 10)
        limit, cumulative = 10 ** (0.2 * np.arange(1, 11)), np.cumsum(classes) / len(families)
        a3, b3 = 0.05, 1.0
        for _ in range(200):  # Gauss and Newton, in half steps
            slopes = np.column_stack([limit**b3, a3 * limit**b3 * np.log(limit)])
            a3, b3 = (a3, b3) + np.linalg.lstsq(slopes, cumulative - a3 * limit**b3, rcond=None)[0] / 2
        expected |= {"a3": a3, "b3": b3}

        pairs = [(n, np.log(s[1])) for _, each in families if each[1:] for n, s in enumerate(each[::-1], 1)]
        b4, intercept = statistics.linear_regression(*zip(*pairs, strict=True))
        expected |= {"a4": np.exp(intercept), "b4": b4}
        x, y = zip(*((np.log(s[1]), s[2]) for _, each in families for s in each), strict=True)
        expected["a5"], expected["b5"] = statistics.linear_regression(x, y)
        expected["leaf_area_r2"] = statistics.correlation(x, y) ** 2
        assert {name: row[name] for name in expected} == pytest.approx(expected, rel=1e-4)
    assert cluster.b4 == pytest.approx(statistics.median(row["b4"] for row in rows), rel=1e-5)


@pytest.mark.parametrize(("longest_top", "recurrent"), [(14, 15), (15, 15), (16, 12)])
def test_the_recurrent_length_follows_eq_2(fit, longest_top, recurrent):
    shoots = f"a,1,15,0,13\na,1,15,2,5\na,2,12,0,{longest_top}\na,3,13,0,13\na,4,6,0,3\na,5,2,,\n"
    cluster, (row,) = fit(HEADER + shoots)
    assert (cluster.recurrent_length, row["top_pairs"], row["mothers"], row["daughters"]) == (recurrent, 2, 5, 5)
    assert not cluster.measured_area
    assert "too few leaf areas" in fit.warnings


@pytest.mark.parametrize(("count", "t"), [(3, 63.657), (4, 9.925), (5, 5.841), (12, 3.169), (23, 2.831)])
def test_significance_agrees_with_a_table_of_students_t(count, t):
    assert significance(t**2 / (t**2 + count - 2), count) == pytest.approx(0.01, rel=0.002)


def test_the_example_is_labelled_and_current_and_its_preset_grows(fit, cli, tmp_path):
    title, _, table = (EXAMPLES / "synthetic-twigs.csv").read_text(encoding="utf-8").partition("\n")
    assert "Synthetic" in title
    assert table == synthetic()
    _, rows = fit(f"{title}\n{table}")
    assert cli("measure", tmp_path / "twigs.toml")[0] == 0
    words = " ".join(ElementTree.parse(tmp_path / "twigs-plots.svg").getroot().itertext())
    assert words.count("R²") == 5 * len(rows) == 15


def test_rows_in_any_order_with_decimal_commas_and_other_units(fit):
    _, clean = fit(synthetic())
    header, *lines = synthetic().replace(",", ";").replace(".", ",").splitlines()
    assert fit("\n".join([header.upper(), *lines[::-1]]))[1][::-1] == [pytest.approx(row) for row in clean]
    _, small = fit(synthetic().replace("mother_length", "Mother length (mm)"))
    assert (small[0]["recurrent_length"], small[0]["b3"]) == pytest.approx((2, clean[0]["b3"]))


def test_a_twig_named_like_a_comment_is_kept(fit):
    _, rows = fit(HEADER + "# wet, windy\n#1,1,15,0,13\n#1,1,15,2,5\n#1,2,6,0,3\n")
    assert [(row["twig"], row["daughters"]) for row in rows] == [("#1", 3)]


def test_totals_are_skipped_aloud_and_twigs_named_like_them_are_kept(fit):
    shoots = "Mean,1,15,0,13\nMean,1,15,2,5\nMean,2,6,0,3\nTotal,,36,,21\nAverage,1.3,12,0.7,7\n#Mean,3,9,0,4\n#1,4,2"
    _, rows = fit(HEADER + shoots)
    assert [(row["twig"], row["mothers"], row["daughters"]) for row in rows] == [("Mean", 2, 3), ("#1", 1, 0)]
    assert "twigs.csv: lines 5 to 6: skipped as a total" in fit.warnings
    assert "twigs.csv: line 7: skipped as a comment" in fit.warnings


def test_rs_row_names(fit):
    header, *lines = synthetic().splitlines()
    assert fit("\n".join([header, *(f'"{n}",{line}' for n, line in enumerate(lines, 1))]))[1] == fit(synthetic())[1]


def test_names_stay_text(fit, tmp_path):
    _, rows = fit(synthetic().replace("synthetic-1", "=A1<b>&\x01"))
    assert rows[0]["twig"] == "'=A1<b>&\x01"
    assert "=A1<b>& " in "".join(ElementTree.parse(tmp_path / "twigs-plots.svg").getroot().itertext())
    assert csv_text([["-x", -1.5, " @y", None], ["a;=b"]]) == "'-x,-1.5,' @y,\n\"a;=b\"\n"


@pytest.mark.parametrize(
    ("shoots", "message"),
    [
        ("a,1,10,11,5,50", "line 2: position must be from 0 to mother_length"),
        ("a,1,10,0,0,50", "line 2: length must be from"),
        ("a,1,10,0,5,50\na,1,12,1,5,50", "line 3: mother_length differs"),
        ("a,1,10,0,5,50\na,1,10,,,", "line 3: length may be empty only"),
        ("a,1,10,0,5,50\n,1,10,1,5,50", "line 3: twig needs a name"),
        ("a,1,10,0,5,-1", "line 2: leaf_area cannot be negative"),
        ("a,1,10,0,5,50", "cannot fit a1"),
        ("a,1,10,0,9,50\na,2,5,0,3,50", "cannot fit b3"),
        ("\n".join(f"{n},1,10,0,5,50" for n in range(501)), "limit of 500 twigs"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_table_is_refused_and_nothing_is_written(cli, tmp_path, shoots, message):
    (tmp_path / "twigs.csv").write_text(HEADER + shoots)
    status, out, err = cli("fit-twigs", tmp_path / "twigs.csv", "-o", tmp_path / "new" / "twigs.toml")
    assert (status, out, err.count("\n"), len(list(tmp_path.iterdir()))) == (2, "", 1, 1)
    assert message in err
