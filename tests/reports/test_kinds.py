"""Kinds of mutation by every way in, in tables, in the figure, and in their page of the docs."""

import csv
import io
import json
import re
import shlex
from collections import Counter
from itertools import combinations

import openpyxl
import pandas as pd
import pytest

import mutrate
from mutrate.cli import main
from tests.support import COUNTS, EXAMPLES, ROOT

REPEATS = EXAMPLES / "repeats.csv"
MUTANTS = EXAMPLES / "mutants.csv"
PAGE = (ROOT / "docs" / "kinds.md").read_text()
TALLY = {"transition": 5, "other": 0}


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def group_tallies(result):
    return {(g.name, kind): n for g in result.groups for kind, n in g.tallies.items() if n}


@pytest.fixture(scope="module")
def counted():
    rows = csv.DictReader(MUTANTS.read_text().splitlines())
    return Counter((row["strain"], row["mutation"]) for row in rows)


@pytest.fixture(scope="module")
def result():
    return mutrate.experiment(REPEATS, by="strain", reference="wild type", classes=MUTANTS)


def test_the_pages_command_prints_its_tables(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert main(shlex.split(blocks("sh")[0])[1:]) == 0
    printed = [line.split() for line in capsys.readouterr().out.splitlines()]
    for line in blocks("text")[0].splitlines():
        assert line.split() in printed


def test_the_pages_python_gives_its_rate_per_base_pair(monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    exec("\n".join(blocks("python")), names)
    rate, low, high = names["per_base_pair"]
    assert (
        f"{rate:.1e} per base pair and division, with an interval of {low:.1e} to {high:.1e}"
        in PAGE
    )
    total = next(group for group in names["result"].groups if group.name == "mutY").mutation_rate
    assert rate == pytest.approx(total.value * 23 / 24 / 12, rel=1e-9, abs=0)


def test_a_path_a_frame_a_series_and_a_server_agree(result, counted, server):
    frame = pd.read_csv(MUTANTS)
    by_strain = frame.value_counts(["strain", "mutation"])  # each serves four days, and counts once
    with mutrate.Client(server.url) as client:
        others = [
            mutrate.experiment(mutrate.read(REPEATS, classes=frame), by="strain"),
            mutrate.experiment(REPEATS, by="strain", classes=by_strain),
            client.experiment(REPEATS, by="strain", classes=MUTANTS),
        ]
    for answer in result, *others:
        assert group_tallies(answer) == counted


def test_a_dict_or_json_is_a_tally_and_a_file_needs_a_file_of_counts(capsys):
    assert mutrate.read(EXAMPLES / "list.txt", classes=TALLY)[0].request["classes"] == TALLY
    main(["estimate", str(EXAMPLES / "list.txt"), "--classes", json.dumps(TALLY), "--format=json"])
    assert json.loads(capsys.readouterr().out)["samples"][0]["assumptions"]["classes"] == TALLY
    with pytest.raises(mutrate.InputError, match="Give it to `read`"):
        mutrate.batch({"a": COUNTS}, classes=MUTANTS)


def test_the_workbook_has_the_answers_numbers_after_the_released_sheets(client, result, counted):
    files = {"file": REPEATS.read_bytes(), "classes": MUTANTS.read_bytes()}
    options = {"by": "strain", "reference": "wild type", "format": "xlsx"}
    content = client.post("/experiment/file", files=files, data=options).content
    titles = openpyxl.load_workbook(io.BytesIO(content)).sheetnames
    assert titles[: titles.index("Plates")][-2:] == ["Kinds", "Kind comparisons"]
    sheets = pd.read_excel(io.BytesIO(content), sheet_name=None, engine="openpyxl")
    groups = {group.name: group for group in result.groups}
    assert len(sheets["Kinds"]) == 12
    for row in sheets["Kinds"].itertuples():
        assert row.tally == counted[row.name, row.kind]
        assert row.share == pytest.approx(row.tally / 24)
        expected = groups[row.name].classes[row.kind].ci_high
        assert row.mutation_rate_ci_high == pytest.approx(expected, rel=1e-9, abs=0)
    changes = [change.ci_high for pair in result.pairs for change in pair.classes.values()]
    assert list(sheets["Kind comparisons"]["fold_change_ci_high"]) == pytest.approx(changes)
    p_values = [pair.spectrum_p_value for pair in result.pairs]
    assert list(sheets["Comparisons"]["spectrum_p_value"]) == pytest.approx(
        p_values, rel=1e-9, abs=0
    )


def test_one_estimate_shows_its_kinds_even_without_a_rate():
    estimate = mutrate.estimate(COUNTS, classes=TALLY, final_cells=2e8)
    assert "0 of 5" in repr(estimate)
    assert f"at most {estimate.classes['other'].ci_high:.3g}" in estimate._repr_html_()
    table = mutrate.estimate(COUNTS, classes=TALLY).to_pandas("kinds")
    assert list(table["share"]) == [1, 0]
    assert table["mutation_rate"].isna().all()


def test_the_figure_draws_every_limit_of_the_answer(result):
    (axes,) = mutrate.plot(result, "classes").axes
    drawn = {tuple(line.get_ydata()): line.get_linestyle() for line in axes.lines}
    for group in result.groups:
        for rate in group.classes.values():
            ends = rate.ci_low or axes.get_ylim()[0], rate.ci_high
            assert drawn[ends] == ("-" if rate.value else ":")


@pytest.mark.parametrize("size", ["small", "large"])
def test_twelve_kinds_in_eight_strains_have_room(size):
    tally = {f"transversion {number}": number % 3 for number in range(12)}
    samples = {f"strain {number}": COUNTS for number in range(8)}
    figure = mutrate.plot(
        mutrate.batch(samples, classes=tally, final_cells=2e8), "classes", size=size
    )
    figure.draw_without_rendering()
    names = [label for axes in figure.axes for label in axes.get_xticklabels()]
    assert len(names) == 12
    boxes = [artist.get_window_extent() for artist in [*names, *figure.legends]]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(figure.bbox.containsx(box.x0) and figure.bbox.containsx(box.x1) for box in boxes)


def test_the_route_draws_samples_or_groups_and_refuses_what_has_no_kinds(client):
    samples = [
        {"name": f"day {day}", "labels": {"strain": "$x^$"}, "counts": COUNTS} for day in (1, 2)
    ]
    body = {"samples": samples, "final_cells": 2e8, "classes": TALLY}
    assert "day 2 (n = 5)" in client.post("/plot/classes", json=body).text
    assert "$x^$ (n = 5)" in client.post("/plot/classes", json=body | {"by": ["strain"]}).text
    refusal = client.post("/plot/classes", json=body | {"final_cells": None}).json()
    assert "need classes and final_cells" in refusal["detail"]
    assert "block needs by" in client.post("/plot/classes", json=body | {"block": "day"}).text


def test_an_assay_without_mutants_is_not_told_if_its_group_has_some(result):
    assert "has no rates by kind" not in result.model_dump_json()
    alone = mutrate.batch(REPEATS, classes=MUTANTS)
    assert "has no rates by kind" in alone.model_dump_json()


def test_the_figure_puts_other_last(result):
    labels = mutrate.plot(result, "classes").axes[0].get_xticklabels()
    assert [label.get_text() for label in labels] == ["transition", "G:C>T:A", "other"]


def test_the_pages_rate_per_base_pair_prints_as_a_rate(result):
    variables = {"kinds": result.to_pandas("kinds")}
    exec(blocks("python")[1], variables)
    assert "e-09" in str(variables["per_base_pair"])
