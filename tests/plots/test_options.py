"""The options of the figures that set samples or groups side by side."""

import re
import shlex
from xml.etree import ElementTree

import matplotlib as mpl
import pytest
from matplotlib.figure import Figure

import mutrate
from mutrate.cli import main
from tests import designs
from tests.plots.geometry import faults, legend, names
from tests.support import COUNTS, ROOT

TWO_DRUGS = {"by": ["strain", "drug"], "within": ["drug"], "reference": "WT"}


def scaled(factors):
    return [
        {"name": name, "counts": [count * factor for count in COUNTS], "final_cells": 2e8}
        for name, factor in factors.items()
    ]


def rows(result, **options):
    return names(mutrate.plot(result, **options).axes[0].yaxis)


def runs(svg):
    """Return each piece of text in an SVG file, and whether it is in italics."""
    elements = ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
    return [(element.text, "italic" in element.get("style")) for element in elements]


@pytest.fixture(scope="module")
def drugs():
    return mutrate.experiment(designs.two_drugs(), **TWO_DRUGS)


def test_the_reference_is_first_and_many_others_are_by_rate():
    few = scaled({"c": 9, "a": 3, "WT": 5})
    assert rows(mutrate.compare(few, reference="WT")) == ["WT", "c", "a"]
    many = scaled(dict(zip("abcdefghi", range(9, 0, -1), strict=True)) | {"WT": 5})
    assert rows(mutrate.compare(many, reference="WT")) == ["WT", *"ihgfedcba"]
    numbered = scaled({f"line {number}": 20 - number for number in (10, *range(1, 10))})
    assert rows(mutrate.batch(numbered)) == [f"line {number}" for number in range(1, 11)]


def test_the_route_puts_a_reference_first_without_fold_changes(client):
    body = {"samples": scaled({"a": 3, "WT": 5}), "reference": "WT"}
    shown = [text for text, _ in runs(client.post("/plot/rates", json=body).content)]
    assert shown.index("WT") < shown.index("a")
    assert client.post("/plot/rates", json=body | {"adjust": "bh"}).status_code == 422


def test_the_order_by_rate_has_zeros_first_and_crowded_plates_last():
    samples = {"crowded": [900] * 9, "high": [5 * count for count in COUNTS], "low": COUNTS}
    result = mutrate.batch(samples | {"zero": [0] * 9}, censored_at=900)
    assert rows(result, order="rate") == ["zero", "low", "high", "crowded"]


@pytest.mark.parametrize(
    ("order", "expected"),
    [
        (["nal"], ["nal", "WT", "mutS", "rif", "WT", "mutS"]),
        (["mutS", "WT"], ["rif", "mutS", "WT", "nal", "mutS", "WT"]),
        (["mutS / nal"], ["nal", "mutS", "WT", "rif", "WT", "mutS"]),
        (
            ["WT / rif", "WT / nal", "mutS / rif"],  # no headings could hold this order
            ["WT / rif", "WT / nal", "mutS / rif", "mutS / nal"],
        ),
    ],
)
def test_an_order_takes_names_or_the_values_of_labels(drugs, order, expected):
    assert rows(drugs, order=order) == expected


@pytest.mark.parametrize("orientation", ["vertical", "upright"])
def test_an_upright_figure_has_each_rate_over_its_name(drugs, orientation):
    (axes,) = mutrate.plot(drugs, orientation=orientation).axes
    assert names(axes.xaxis) == ["WT", "mutS", "WT", "mutS"]
    assert [text.get_text() for text in axes.texts] == ["rif", "nal"]
    drawn = {tuple(point) for line in axes.lines for point in line.get_xydata()}
    rates = {group.name: group.mutation_rate.value for group in drugs.groups}
    assert set(enumerate(rates[name] for name in ("WT / rif", "mutS / rif", "WT / nal"))) <= drawn


@pytest.mark.parametrize(
    ("label", "expected"),
    [(None, ["WT / rif", "WT / nal"]), ("Drug", ["WT / rif", "mutS / rif"])],
)
def test_groups_that_share_a_value_share_a_colour_and_a_marker(drugs, label, expected):
    lines = mutrate.plot(drugs, colour_by=label).axes[0].lines
    looks = {line.get_xdata()[0]: (line.get_color(), line.get_marker()) for line in lines}
    of_group = {group.name: looks[group.mutation_rate.value] for group in drugs.groups}
    assert [name for name in of_group if of_group[name] == of_group["WT / rif"]] == expected
    colours, markers = zip(*of_group.values(), strict=True)
    assert len(set(colours)) == len(set(markers)) == 2


def test_a_label_of_the_repeats_colours_the_repeats(drugs):
    figure = mutrate.plot(drugs, colour_by="day")
    assert legend(figure)[:3] == ["day 1", "day 2", "day 3"]
    colours = {x: line.get_color() for line in figure.axes[0].lines for x in line.get_xdata()}
    keys = [key.get_color() for key in figure.legends[0].legend_handles]
    for sample in drugs.samples:
        assert colours[sample.mutation_rate.value] == keys[int(sample.labels["day"]) - 1]


@pytest.mark.parametrize("orientation", ["across", "upright"])
def test_genotypes_are_in_italics_by_the_usual_conventions(client, orientation):
    strains = ["Wild type", "ΔmutS::kan", "pol3-01", r"_a$x^$\b"]
    samples = [{"name": name, "labels": {"strain": name}, "counts": COUNTS} for name in strains]
    body = {"samples": samples, "italic": ["strain"], "orientation": orientation}
    shown = runs(client.post("/plot/rates", json=body).content)
    assert [text for text, is_italic in shown if is_italic] == ["mutS", "kan", *strains[2:]]
    assert {("Wild type", False), ("Δ", False), ("::", False)} <= set(shown)


def test_only_the_named_label_is_in_italics_and_a_pdf_has_real_fonts(drugs):
    figure = mutrate.plot(drugs, italic="strain", order=["WT / rif", "WT / nal", "mutS / rif"])
    assert [text for text, is_italic in runs(figure.content("svg")) if is_italic] == ["mutS"] * 2
    pdf = figure.content("pdf")
    assert b"DejaVuSans-Oblique" in pdf
    assert b"/Type3" not in pdf


def test_p_values_are_the_adjusted_ones_against_each_drugs_reference(drugs):
    figure = mutrate.plot(drugs, p_values=True)
    heading, *cells = figure.axes[0].texts
    assert heading.get_text().split() == ["Adjusted", "p"]
    by_position = {cell.xy[1]: cell.get_text() for cell in cells}
    assert [by_position[1], by_position[4]] == ["ref.", "ref."]
    adjusted = {pair.sample: pair.p_adjusted for pair in drugs.pairs}
    for position, name in (2, "mutS / rif"), (5, "mutS / nal"):
        text = by_position[position].translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789"))
        assert float(text.replace("×10", "e")) == pytest.approx(adjusted[name], rel=0.05)
    note = figure.legends[0].get_title().get_text()
    assert "against WT within each drug, adjusted by Holm's method" in note


def test_p_values_that_are_not_adjusted_say_so(client):
    body = {"samples": scaled({"a": 3, "WT": 5}), "reference": "WT", "adjust": "none"}
    svg = client.post("/plot/rates", json=body | {"p_values": True}).text
    assert "not adjusted" in svg
    assert "Adjusted" not in svg
    assert "no test" not in svg


def test_kinds_take_an_order_italics_and_an_orientation():
    result = mutrate.batch(scaled({"mutY": 9, "mutT": 3}), classes={"G:C>T:A": 3, "other": 1})
    figure = mutrate.plot(result, "classes", order="rate", italic="name", orientation="across")
    assert legend(figure) == ["mutT (n = 4)", "mutY (n = 4)"]
    assert names(figure.axes[0].yaxis) == ["G:C>T:A", "other"]
    assert {("mutT", True), ("(n = 4)", False)} <= set(runs(figure.content("svg")))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": ["mutL"]}, "nothing named 'mutL'. Its names are 'WT / rif', 'WT / nal'"),
        ({"order": ["WT", "WT"]}, "'WT' twice"),
        ({"colour_by": "plate"}, "The labels are 'strain', 'drug', 'day'"),
        ({"italic": "day"}, "The labels are 'strain', 'drug'."),
        ({"orientation": "sideways"}, "upright"),
        ({"against": "day", "order": "rate"}, "order does not apply"),
        ({"figure": "rates", "p_values": True}, "of an experiment's groups"),
        ({"figure": "classes", "colour_by": "drug"}, "takes no colour_by"),
        ({"sample": "WT / rif / 1", "order": "rate"}, "takes no order"),
        ({"ax": "left"}, "must be Matplotlib axes"),
        ({"ax": Figure().subplots(), "size": "small"}, "size does not apply"),
        ({"ax": Figure().subplots(), "fold_changes": True}, "needs 2 axes"),
    ],
)
def test_what_cannot_be_drawn_is_refused(drugs, options, message):
    with pytest.raises(mutrate.InputError, match=re.escape(message)):
        mutrate.plot(drugs, **options)


def test_p_values_need_one_reference():
    with pytest.raises(mutrate.InputError, match="Name a reference"):
        mutrate.plot(mutrate.compare(scaled({"a": 1, "b": 2, "c": 3})), p_values=True)


def test_the_users_axes_are_drawn_on_and_the_rest_is_left_alone(drugs):
    with mpl.rc_context({"font.size": 9}):
        settings = dict(mpl.rcParams.copy())
        figure = Figure(figsize=(9, 4), layout="constrained")
        other, *panels = figure.subplots(1, 3)
        before = other.get_children(), figure.get_children()
        drawn = mutrate.plot(drugs, ax=panels, fold_changes=True, p_values=True, title="$x^$")
        assert dict(mpl.rcParams.copy()) == settings
        assert faults(figure) == []
    assert drawn is figure
    assert (other.get_children(), figure.get_children()) == before
    assert tuple(figure.get_size_inches()) == (9, 4)
    assert names(panels[0].yaxis) == ["rif", "WT", "mutS", "nal", "WT", "mutS"]
    assert panels[0].get_yticklabels()[0].get_fontsize() == 9


def test_any_figure_of_one_panel_takes_the_users_axes():
    axes = Figure().subplots()
    mutrate.plot(mutrate.estimate(COUNTS), ax=axes)
    assert axes.get_xlabel() == "Mutant colonies on a plate"
    assert axes.get_legend()


@pytest.mark.parametrize("orientation", ["horizontal", "vertical"])
def test_axes_that_were_logarithmic_get_evenly_spaced_names(drugs, orientation):
    axes = Figure().subplots()
    axes.set(xscale="log", yscale="log")
    mutrate.plot(drugs, ax=axes, orientation=orientation)
    positions = axes.xaxis if orientation == "vertical" else axes.yaxis
    assert positions.get_scale() == "linear"
    assert names(positions).count("mutS") == 2


def test_the_flags_draw_what_python_draws(tmp_path):
    source, path = ROOT / "examples" / "repeats.csv", tmp_path / "rates.svg"
    result = mutrate.experiment(mutrate.read(source), "strain", reference="wild type")
    order = [group.name for group in reversed(result.groups)]
    options = {"colour_by": "strain", "orientation": "upright", "italic": "strain"}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    flags += ["--by=strain", "--reference=wild type", "--p-values", f"--order={','.join(order)}"]
    assert main(["experiment", str(source), f"--plot={path}", *flags]) == 0
    figure = mutrate.plot(result, order=order, p_values=True, **options)
    assert runs(path.read_bytes()) == runs(figure.content("svg"))


def test_the_examples_in_the_docs_run(tmp_path, monkeypatch):
    page = (ROOT / "docs" / "figures.md").read_text(encoding="utf-8")
    command, program = re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(command.replace("\\\n", " "))[1:]) == 0
    assert (tmp_path / "rates.pdf").read_bytes().startswith(b"%PDF")
    exec(program, variables := {})
    assert names(variables["left"].xaxis)[0].split() == ["wild", "type"]


def test_an_experiments_assays_are_drawn_without_fold_changes_and_it_says_so(drugs):
    with pytest.warns(UserWarning, match="fold_changes are of an experiment's groups"):
        figure = mutrate.plot(drugs, "rates", fold_changes=True)
    assert len(figure.axes) == 1
