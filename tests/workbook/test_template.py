"""A template: blank, partly filled and filled."""

import io
import shutil
import subprocess

import pytest

import mutrate
from tests.support import codes
from tests.workbook import templates
from tests.workbook.books import Book, opened
from tests.workbook.templates import BENCH, LABELS

pytestmark = pytest.mark.usefixtures("blank_figures")

DESIGN = {"by": ["strain", "drug"], "block": "day", "within": ["drug"], "reference": "WT"}


def counted(labels, **sizes):
    """Return the analysis in a template whose every plate has 5 colonies."""
    book = Book(mutrate.template(labels, **sizes))
    for row in book.book["Plates"].iter_rows(min_row=2):
        row[3].value = 5
    return opened(book.content)


def message(result, code):
    (warning,) = [warning for warning in result.warnings if warning.code == code]
    return warning.message


def test_a_filled_template_gives_the_answer_of_its_plates(tmp_path):
    samples = templates.assays()
    result = mutrate.rerun(templates.filled(tmp_path / "filled.xlsx", samples))
    assert result.model_dump() == mutrate.experiment(samples, **DESIGN, **BENCH).model_dump()


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_it_survives_libreoffice(tmp_path):
    path = templates.filled(tmp_path / "filled.xlsx", templates.assays(days=(1, 2)))
    profile = f"-env:UserInstallation={(tmp_path.parent / 'libreoffice').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "saved", path]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert opened((tmp_path / "saved" / "filled.xlsx").read_bytes()) == opened(path.read_bytes())


def test_what_is_blank_is_left_out_and_named_also_when_saved_again(tmp_path):
    samples = templates.assays(days=(1, 2), n_cultures=10, n_titres=2)
    result = mutrate.rerun(templates.filled(tmp_path / "filled.xlsx", samples))
    assert result.groups == mutrate.experiment(samples, **DESIGN, **BENCH).groups
    assert [sample.n for sample in result.samples] == [10] * 8
    assert "'WT / Rif / day 3'" in message(result, "blank_assays")
    assert message(result, "missing_counts").startswith("16 selective plates have no count")
    assert "Plates!D12, Plates!D13, Plates!D27" in message(result, "missing_counts")
    assert message(result, "blank_titres").startswith("8 titre plates have no count")
    result.save(tmp_path / "again.xlsx")
    assert mutrate.rerun(tmp_path / "again.xlsx").warnings == result.warnings


def test_the_first_day_alone_is_compared_as_single_assays(tmp_path):
    samples = templates.assays(days=[1])
    result = mutrate.rerun(templates.filled(tmp_path / "filled.xlsx", samples))
    expected = mutrate.compare(samples, within=["drug", "day"], reference="WT", **BENCH)
    assert result.pairs == expected.pairs
    assert "no repeats" in message(result, "no_repeats_yet")


def test_blank_volumes_are_not_assumed_quietly(tmp_path):
    settings = {"culture_volume": 200, "titre.volume": 50}
    path = templates.filled(tmp_path / "filled.xlsx", templates.assays(), settings)
    blanks = message(mutrate.rerun(path), "blank_setting")
    assert "the whole culture is taken as plated" in blanks
    assert "taken as undiluted" in blanks
    settings |= {"titre.dilution": 1, "plating_efficiency": 1}
    assert not opened(templates.filled(path, templates.assays(), settings).read_bytes()).warnings


def test_a_refusal_names_the_blanks_behind_it(tmp_path):
    path = tmp_path / "filled.xlsx"
    with pytest.raises(mutrate.InputError, match="'culture_volume' is blank"):
        mutrate.rerun(templates.filled(path, templates.assays(), {}))
    mutants = [sample for sample in templates.assays() if sample["labels"]["strain"] != "WT"]
    with pytest.raises(mutrate.InputError, match="are blank: 'WT / Rif / day 1'"):
        mutrate.rerun(templates.filled(path, mutants))


@pytest.mark.parametrize("route", ["/analysis/rerun", "/analysis/open", "/estimate/read"])
def test_a_blank_template_is_refused_for_that(client, route):
    blank = client.post("/analysis/template", json={}).content
    problem = client.post(route, content=blank).json()
    assert (problem["status"], problem["code"]) == (422, "no_counts")
    assert "still blank" in problem["detail"]


@pytest.mark.parametrize(
    ("labels", "repeats", "route", "n_assays", "design"),
    [
        (LABELS, None, "/experiment", 12, DESIGN),
        (
            {"drug": ["Rif", "Nal"], "genotype": ["007", "wild type"], "Date": ["May", "June"]},
            None,
            "/experiment",
            8,
            {
                "by": ["drug", "genotype"],
                "block": "Date",
                "within": ["drug"],
                "reference": "wild type",
            },
        ),
        (
            {"strain": ["=1+1", "1e5"], "day": [1, 2], "replicate": ["a", "b"]},
            2,
            "/experiment",
            8,
            {"by": ["strain"], "block": "day", "reference": "=1+1"},
        ),
        ({"day": [1, 2]}, None, "/experiment", 2, {"by": [], "block": "day"}),
        (LABELS, 1, "/compare", 4, {"within": ["drug"], "reference": "WT"}),
        ({"strain": "WT"}, 1, "/estimate/batch", 1, {}),
    ],
)
def test_the_design_suits_the_labels(post, labels, repeats, route, n_assays, design):
    analysis = counted(labels, repeats=repeats, n=4, titre_plates=0)
    samples = analysis.request["samples"]
    assert (analysis.route, analysis.request) == (route, {"samples": samples} | design)
    assert [sample["counts"] for sample in samples] == [[5] * 4] * n_assays
    answer = post(route, analysis.request | {"final_cells": 2e8})
    assert "samples_left_out" not in codes(answer)


def test_only_the_cells_to_fill_are_coloured():
    book = Book(mutrate.template(LABELS, repeats=2, n=5)).book
    coloured = [
        (sheet.title, row[0].value, cell.value)
        for sheet in book
        for row in sheet.iter_rows()
        for cell in row
        if cell.fill.fgColor.rgb in ("FFFFF6BF", "FFDCEBFA")
    ]
    assert book.sheetnames[0] == "Instructions"
    assert {value for _, _, value in coloured} == {None}
    assert len([title for title, _, _ in coloured if title == "Plates"]) == 8 * (5 + 3)
    assert {name for title, name, _ in coloured if title == "Settings"} == {
        *templates.VOLUMES,
        "selective.dilution",
        "titre.dilution",
    }


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        ({"labels": {"strain": ["a", "a "]}}, 422, "stands twice"),
        ({"labels": {"strain": ["a", " "]}}, 422, "is blank"),
        ({"labels": {"strain": []}}, 422, "at least 1"),
        ({"labels": {"day": [1, 2]}, "repeats": 3}, 422, "names 2 repeats"),
        ({"labels": {"a": ["x / y", "x"], "b": ["z", "y / z"]}}, 422, "Two assays"),
        ({"labels": {"a": ["x" * 200], "b": ["y" * 200]}}, 422, "too long"),
        ({"labels": {label: list(range(100)) for label in "abcdefghij"}}, 413, "assays"),
        ({"n": 20_000}, 413, "plates are too many"),
    ],
)
def test_refusals_name_their_cause(post, body, status, cause):
    assert cause in post("/analysis/template", body, status)["detail"]


def test_a_plan_gives_a_template_of_its_size():
    plan = mutrate.plan(alpha=2, fold_change=3, power=0.8, repeats=4, assay_sd=0.2)
    rows = Book(plan.template(titre_plates=0)).rows("Plates")
    assert len(rows) == 2 * 4 * plan.n
    assert len({row["assay"] for row in rows}) == 2 * 4


def test_a_client_gets_the_same_template(server):
    with mutrate.Client(server.url) as client:
        remote = client.template(LABELS, n=3)
        with pytest.raises(mutrate.InputError, match="still blank"):
            client.rerun(io.BytesIO(remote))
    assert Book(remote).rows("Plates") == Book(mutrate.template(LABELS, n=3)).rows("Plates")
