"""The titre plates of assays that were pooled into one sample are rows that can be edited."""

import math

import pytest

import mutrate
from tests.workbook.books import Book, from_page, on_page, opened, saved

pytestmark = pytest.mark.usefixtures("blank_figures")

COUNTS = """strain,day,count
wt,1,3
wt,2,5
wt,1,0
wt,2,11
wt,2,2
mut,1,30
mut,2,45
"""
TITRES = "strain,day,titre\nwt,1,190\nwt,1,210\nwt,2,300\nmut,1,100\nmut,2,120\n"
IN_MILLIONTHS = {"titre": {"fraction": 1e-6}}


def by_mapping(*roles):
    """Return the option that reads totals whose columns after the labels have these roles."""
    strain = {"column": "A", "role": "label", "heading": "strain"}
    day = {"column": "B", "role": "label", "heading": "day"}
    counts = [strain, day | {"pooled": True}, {"column": "C", "role": "count"}]
    totals = [strain, day, *({"column": "CD"[i], "role": role} for i, role in enumerate(roles))]
    tables = [
        {"heading_rows": [1], "columns": counts},
        {"heading_rows": [1], "columns": totals, "totals": True},
    ]
    return {"mapping": {"version": 1, "tables": tables}}


# The totals and the options, all of which give the wild type 2e8 cells on day 1 and 3e8 on day 2.
CASES = {
    "one fraction": (TITRES, IN_MILLIONTHS),
    "exact": (TITRES, IN_MILLIONTHS | {"titre_error": False}),
    "volumes": (
        TITRES,
        {
            "culture_volume": 1,
            "selective": {"volume": 0.5},
            "titre": {"volume": 0.1, "dilution": 1e5},
        },
    ),
    "own dilutions": (
        "strain,day,titre,titre_dilution\n"
        "wt,1,190,1e5\nwt,1,210,1e5\nwt,2,30,1e6\nmut,1,100,1e5\nmut,2,120,1e5\n",
        {"culture_volume": 1, "titre": {"volume": 0.1}},
    ),
    "a fraction beside volumes": (
        "strain,day,titre,titre_fraction,titre_volume,titre_dilution\n"
        "wt,1,190,,0.1,1e5\nwt,1,210,,0.1,1e5\nwt,2,300,1e-6,,\nmut,1,100,1e-6,,\nmut,2,120,1e-6,,\n",
        {"culture_volume": 1},
    ),
    "one day's cells are stated": (
        "strain,day,titre,final_cells\nwt,1,190,\nwt,1,210,\nwt,2,,3e8\nmut,1,100,\nmut,2,120,\n",
        IN_MILLIONTHS | by_mapping("titre", "final_cells"),
    ),
}


def pooled(folder, totals=TITRES, options=IN_MILLIONTHS, counts=COUNTS):
    (folder / "counts.csv").write_text(counts)
    (folder / "totals.csv").write_text(totals)
    files = {"totals": folder / "totals.csv", "group_by": ["strain"]}
    return mutrate.batch(folder / "counts.csv", **files, **options)


def wild_type(content):
    request = opened(content).request
    return request.get("samples", [request])[0]


@pytest.mark.parametrize("case", CASES)
def test_a_titre_that_is_edited_changes_the_cultures_of_its_own_day(client, tmp_path, case):
    totals, options = CASES[case]
    result = pooled(tmp_path, totals, options)
    first = saved(result, tmp_path)
    rerun = mutrate.rerun(first)
    assert rerun.samples[0].mutation_rate == result.samples[0].mutation_rate
    assert rerun.warnings == result.warnings
    edited = pooled(tmp_path, totals.replace("210", "290"), options).samples[0]
    for content in (
        first,
        saved(rerun, tmp_path),
        saved(result.samples[0], tmp_path),
        from_page(client, first),
    ):
        book = Book(content)
        book.cell("Plates", "count", count=210, **{"pooled from": "wt / 1"}).value = 290
        assert wild_type(book.content)["final_cells"] == pytest.approx(
            [2.4e8, 3e8, 2.4e8, 3e8, 3e8]
        )
        assert not {step.code for step in opened(content).record.steps} & {
            "titres_as_counted",
            "final_cells_only",
        }
        answer = client.post("/analysis/rerun", content=book.content).json()
        rate = answer.get("samples", [answer])[0]["mutation_rate"]
        assert rate == edited.mutation_rate.model_dump()


def test_the_error_of_the_final_cells_weighs_each_day_by_its_cultures(tmp_path):
    # Day 1 has the spread of its two plates, and day 2 the counting error of its one.
    expected = math.hypot(2 / 5 * 1e7, 3 / 5 * math.sqrt(300) * 1e6)
    content = saved(pooled(tmp_path), tmp_path)
    assert wild_type(content)["final_cells_se"] == pytest.approx(expected)


def test_cultures_on_several_plates_keep_their_days(tmp_path):
    counts = (
        "strain,day,culture,count,fraction\n"
        "wt,1,a,3,.1\nwt,1,a,4,.2\nwt,2,a,5,.1\nwt,2,a,6,.2\nwt,2,b,0,.1\nmut,1,a,9,.1\nmut,2,a,9,.1\n"
    )
    options = IN_MILLIONTHS | {"column_roles": {"culture": "culture"}}
    result = pooled(tmp_path, options=options, counts=counts)
    content = saved(mutrate.rerun(saved(result, tmp_path)), tmp_path)
    assert mutrate.rerun(content).samples[0].mutation_rate == result.samples[0].mutation_rate
    book = Book(content)
    book.cell("Plates", "count", count=300).value = 400
    assert wild_type(book.content)["counts"] == [7, 11, 0]
    assert wild_type(book.content)["final_cells"] == pytest.approx([2e8, 4e8, 4e8])


def test_an_excluded_sample_keeps_its_pooled_titres(client, tmp_path):
    whole = saved(pooled(tmp_path), tmp_path)
    book = Book(whole)
    book.cell("Assays", "excluded because", assay="wt").value = "contaminated"
    book = Book(from_page(client, book.content))
    book.cell("Assays", "excluded because", assay="wt").value = None
    assert wild_type(book.content) == wild_type(whole)


@pytest.mark.parametrize(
    ("row", "heading", "value", "cause"),
    [
        ({"count": 210}, "pooled from", "wt / l", "is on no selective plate"),
        ({"count": 210}, "pooled from", None, "is blank, but other titre plates"),
        ({"count": 11}, "culture", 1, "which is pooled from another assay"),
        ({"count": 300}, "count", 0, "For 'wt / 2': The titre plates give 0 cells"),
    ],
)
def test_a_slip_is_refused_and_never_gives_the_mean_of_all_days(
    tmp_path, row, heading, value, cause
):
    book = Book(saved(pooled(tmp_path), tmp_path))
    book.cell("Plates", heading, **row).value = value
    with pytest.raises(mutrate.InputError, match="Sheet 'Plates', cell") as refusal:
        opened(book.content)
    assert cause in refusal.value.detail


@pytest.mark.parametrize(("count", "heading"), [(11, "pooled from"), (300, "count")])
def test_a_culture_without_a_titre_leaves_its_sample_without_final_cells(tmp_path, count, heading):
    book = Book(saved(pooled(tmp_path), tmp_path))
    book.cell("Plates", heading, count=count).value = None
    assert not wild_type(book.content).keys() & {"final_cells", "titre"}
    assert any("has no final cells" in own.message for own in opened(book.content).warnings)


@pytest.mark.parametrize("options", [{}, {"titre_error": False}])
def test_a_day_that_the_totals_lack_can_be_added(client, tmp_path, options):
    totals = "strain,day,titre,titre_fraction\nmut,1,9,1e-7\nmut,2,9,1e-7\n"
    totals += "wt,1,190,1e-6\nwt,1,210,1e-6\n"
    result = pooled(tmp_path, totals, options)
    first = saved(result, tmp_path)
    assert mutrate.rerun(first).samples[0].alpha == result.samples[0].alpha
    whole = pooled(tmp_path, totals + "wt,2,300,1e-6\n", options).samples[0]
    for content in first, from_page(client, saved(mutrate.rerun(first), tmp_path)):
        book = Book(content)
        row = {
            "assay": "wt",
            "plate": "titre",
            "count": 300,
            "fraction": 1e-6,
            "pooled from": "wt / 2",
        }
        book.book["Plates"].append([row.get(heading) for heading in book.rows("Plates")[0]])
        assert mutrate.rerun(book.content).samples[0].mutation_rate == whole.mutation_rate


@pytest.mark.parametrize("more", [{}, {"selective": {"volume": 0.5}}, {"titre_error": False}])
@pytest.mark.parametrize(
    "option", [{"culture_volume": 4}, {"titre": {"volume": 0.1, "dilution": 1e6}}]
)
def test_an_option_overrules_settings_in_the_final_cells_too(client, tmp_path, more, option):
    options = {"culture_volume": 2, "titre": {"volume": 0.1, "dilution": 1e5}} | more
    (tmp_path / "first.xlsx").write_bytes(saved(pooled(tmp_path, options=options), tmp_path))
    expected = pooled(tmp_path, options=options | option).samples[0]
    assert "unused_option" not in [warning.code for warning in expected.warnings]
    result = mutrate.batch(tmp_path / "first.xlsx", **option)
    assert result.samples[0].mutation_rate == expected.mutation_rate
    assert result.samples[0].warnings == expected.warnings
    assert Book(saved(result, tmp_path)).cell("Plates", "count", count=210)

    first = (tmp_path / "first.xlsx").read_bytes()
    inputs = on_page(client, first)["start_from"]
    inputs["bench"] |= {"titre.dilution": "1e6"} if "titre" in option else {"culture_volume": "4"}
    assert (
        mutrate.rerun(from_page(client, first, **inputs)).samples[0].mutation_rate
        == expected.mutation_rate
    )


@pytest.mark.parametrize("way", ["option", "page", "alone"])
@pytest.mark.parametrize("own_volume", [True, False])
def test_selective_volumes_that_are_added_later_are_of_the_same_cultures(
    client, tmp_path, way, own_volume
):
    totals = TITRES
    options = {"titre": {"volume": 0.1, "dilution": 1e5}, "culture_volume": 3}
    if own_volume:
        totals = TITRES.replace("0\n", "0,3\n").replace("titre", "titre,culture_volume")
        options["culture_volume"] = 1
    result = pooled(tmp_path, totals, options)
    first = saved(result.samples[0] if way == "alone" else result, tmp_path)
    added = {"selective": {"volume": 0.2}}
    if way == "page":
        inputs = on_page(client, first)["start_from"]
        inputs["bench"]["selective.volume"] = "0.2"
        later = mutrate.rerun(from_page(client, first, **inputs))
    else:
        later = mutrate.batch(
            tmp_path / "saved.xlsx", **added, culture_volume=options["culture_volume"]
        )
    expected = pooled(tmp_path, totals, options | added).samples[0]
    assert later.samples[0].mutation_rate == expected.mutation_rate


def test_final_cells_for_all_give_way_to_pooled_titres(tmp_path):
    result = pooled(tmp_path)
    saved(result, tmp_path)
    later = mutrate.batch(tmp_path / "saved.xlsx", final_cells=1e9)
    assert later.samples[0].mutation_rate == result.samples[0].mutation_rate
    assert "unused_option" in [warning.code for warning in later.samples[0].warnings]
    assert Book(saved(later, tmp_path)).cell("Plates", "count", count=210)


def test_they_give_way_to_exact_titres_with_a_warning_too(tmp_path):
    counts = "strain,count\nwt,3\nwt,9\n"
    totals = "strain,titre,titre_fraction\nwt,200,1e-6\n"
    (sample,) = pooled(tmp_path, totals, {"titre_error": False, "final_cells": 1e9}, counts).samples
    assert sample.mutation_rate.value == pytest.approx(sample.alpha.value / 2e8)
    assert any("not final_cells" in warning.message for warning in sample.warnings)


def test_a_day_that_the_totals_lack_is_named_as_the_cause(tmp_path):
    failed = pooled(tmp_path, TITRES.replace("wt,2,300\n", "")).samples[0]
    assert failed.error.detail.startswith("The totals have no row for 'wt / 2'")


def test_a_titre_that_matches_no_day_is_named_though_another_sample_failed(tmp_path):
    result = pooled(tmp_path, TITRES.replace("wt,1,210", "wt.,1,210"), counts=COUNTS + "mut,2,4o\n")
    messages = [warning.message for warning in result.warnings]
    assert any("1 row(s) match no sample: 'wt. / 1'" in message for message in messages)


def test_days_that_pandas_wrote_as_floats_are_the_same_days(tmp_path):
    as_floats = TITRES.replace(",1,", ",1.0,").replace(",2,", ",2.0,")
    assert pooled(tmp_path, as_floats).samples == pooled(tmp_path).samples


def test_a_sample_that_read_refuses_keeps_its_rows(tmp_path):
    whole = pooled(tmp_path).samples[0]
    (tmp_path / "totals.csv").write_text(TITRES.replace("wt,2,300\n", ""))
    files = {"totals": tmp_path / "totals.csv", "group_by": ["strain"]}
    samples = mutrate.read(tmp_path / "counts.csv", **files, **IN_MILLIONTHS)
    book = Book(saved(mutrate.batch(samples), tmp_path))
    assert mutrate.rerun(book.content).samples[0].error.code == samples[0].error.code
    row = {"assay": "wt", "plate": "titre", "count": 300, "pooled from": "wt / 2"}
    book.book["Plates"].append([row.get(heading) for heading in book.rows("Plates")[0]])
    mended = mutrate.rerun(book.content).samples[0]
    assert (mended.mutation_rate, mended.warnings) == (whole.mutation_rate, whole.warnings)


def test_an_estimate_that_lacks_a_day_can_be_saved_alone_and_again(client, tmp_path):
    totals = "strain,day,titre,titre_fraction\nwt,1,190,1e-6\nmut,1,9,1e-7\nmut,2,9,1e-7\n"
    first = saved(pooled(tmp_path, totals, {}).samples[0], tmp_path)
    for content in saved(mutrate.batch(first), tmp_path), from_page(client, first):
        assert Book(content).cell("Plates", "count", count=190, assay="sample")


@pytest.mark.parametrize("case", ["one fraction", "volumes"])
def test_the_page_does_not_call_the_titres_settings_unused(client, tmp_path, case):
    content = saved(pooled(tmp_path, *CASES[case]), tmp_path)
    assert on_page(client, content)["warnings"] == []


def test_an_estimate_that_was_saved_alone_keeps_its_volumes_and_says_so(tmp_path):
    estimate = pooled(tmp_path, *CASES["volumes"]).samples[0]
    saved(estimate, tmp_path)
    (again,) = mutrate.batch(tmp_path / "saved.xlsx", culture_volume=4).samples
    assert again.mutation_rate == estimate.mutation_rate
    assert any("not culture_volume" in warning.message for warning in again.warnings)


def test_final_cells_that_were_changed_in_the_request_win(client, tmp_path):
    analysis = client.post("/analysis/open", content=saved(pooled(tmp_path), tmp_path)).json()
    analysis["request"]["samples"][0]["final_cells"] = 7e8
    again = client.post("/analysis/save", json=analysis).content
    assert wild_type(again)["final_cells"] == 7e8
    assert "final_cells_only" in [step.code for step in opened(again).record.steps]


def test_a_titre_for_all_days_is_not_counted_once_for_each(tmp_path):
    totals = "strain,day,plating_efficiency\nwt,1,0.5\nwt,2,0.25\nmut,1,0.5\nmut,2,0.5\n"
    titre = {"counts": [200], "fraction": 1e-6}
    options = by_mapping("plating_efficiency") | {"titre": titre}
    rate = pooled(tmp_path, totals, options).samples[0].mutation_rate
    alone = mutrate.estimate(
        [3, 5, 0, 11, 2], plating_efficiency=[0.5, 0.25, 0.5, 0.25, 0.25], titre=titre
    )
    assert rate.ci_low == pytest.approx(alone.mutation_rate.ci_low, rel=1e-6, abs=0)
