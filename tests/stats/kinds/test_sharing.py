"""Which samples share one tally, and what is said of it."""

import pytest
from scipy import stats

import mutrate
from tests.stats.kinds.oracle import CELLS, COUNTS
from tests.stats.kinds.support import codes
from tests.stats.kinds.test_contrasts import assays, compare, experiment

FIRST = {"x": 6, "y": 3}
SECOND = {"x": 1, "y": 8}
DAY_3 = {"wild type, day 3": "contaminated"}


def named(samples, *names):
    for sample, name in zip(samples, names, strict=False):
        sample["classes_name"] = name
    return samples


@pytest.mark.parametrize("nothing", [None, {"x": 0, "y": 0}])
def test_an_assay_without_a_tally_does_not_count_against_a_tie(nothing):
    answer = experiment(assays(FIRST, FIRST, nothing, SECOND, SECOND, nothing))
    exact = stats.fisher_exact([[6, 3], [1, 8]]).pvalue
    assert answer.pairs[0].spectrum_p_value == pytest.approx(exact)
    assert "shared_tally" in codes(answer)


@pytest.mark.parametrize("exclude", [None, DAY_3])
def test_equal_tallies_that_are_added_are_warned_of_whatever_is_excluded(exclude):
    tie = {"x": 1, "y": 3}
    answer = experiment(assays(tie, tie, {"x": 2, "y": 2}), exclude=exclude)
    assert answer.groups[0].tallies == ({"x": 2, "y": 6} if exclude else {"x": 4, "y": 8})
    assert "equal_tallies" in codes(answer)


def test_an_excluded_assay_needs_no_labels():
    samples = assays(FIRST, SECOND, FIRST)
    del samples[2]["labels"]
    assert experiment(samples, exclude=DAY_3).groups[0].tallies == {"x": 7, "y": 11}


def test_a_tally_that_goes_with_its_assay_is_warned_of():
    samples = assays(None, None, FIRST)
    assert "tally_left_out" not in codes(experiment(samples))
    assert "tally_left_out" in codes(experiment(samples, exclude=DAY_3))
    samples[2]["final_cells"] = None
    assert "tally_left_out" in codes(experiment(samples))


def test_a_named_tally_is_given_once_and_outlasts_its_assay():
    answer = experiment(named(assays(None, None, FIRST), "WT", "WT", "WT"), exclude=DAY_3)
    assert answer.groups[0].tallies == FIRST
    assert not {"tally_left_out", "shared_tally"} & set(codes(answer))


def test_tallies_with_different_names_are_never_one():
    answer = experiment(named(assays(), *"112345"), classes=FIRST)
    assert [group.tallies for group in answer.groups] == [{"x": 12, "y": 6}, {"x": 18, "y": 9}]


def test_one_name_on_both_sides_cancels():
    sample = {"counts": COUNTS, "classes": FIRST, "classes_name": "mutS"}
    (pair,) = mutrate.compare({"rif": sample, "nal": sample}, final_cells=CELLS).pairs
    assert pair.classes["y"] == pair.fold_change
    assert pair.spectrum_p_value is None


def test_one_name_for_two_tallies_is_refused():
    with pytest.raises(mutrate.InputError, match="but different classes"):
        experiment(named(assays(FIRST, SECOND), "WT", "WT"))


def test_a_name_without_a_tally_is_warned_of():
    assert "classes_missing" in codes(experiment(named(assays(FIRST), "WT", "wt")).samples[1])


@pytest.mark.parametrize(("kind", "is_alike"), [("gc", True), (" G C", True), ("G>C", False)])
def test_kinds_that_differ_only_in_case_or_spacing_are_warned_of(kind, is_alike):
    answers = [
        compare({"GC": 5}, {kind: 5}),
        experiment(assays({"GC": 5}, {kind: 5})),
        mutrate.estimate(COUNTS, classes={"GC": 5, kind: 5}),
    ]
    assert ["classes_alike" in codes(answer) for answer in answers] == [is_alike] * 3


@pytest.mark.parametrize(
    ("mutants", "expected"),
    [
        ("strain,day,kind,n\nWT,1,x,4\nWT,2,x,4\n", 8),
        ("strain,kind,n\nWT,x,4\n", 4),
    ],
)
def test_a_files_rows_say_which_assays_share(tmp_path, mutants, expected):
    rows = [f"{s},{day},{count}" for s in ("WT", "mutS") for day in (1, 2) for count in COUNTS]
    counts_file = tmp_path / "counts.csv"
    counts_file.write_text("\n".join(["strain,day,count", *rows]))
    mutants_file = tmp_path / "mutants.csv"
    mutants_file.write_text(mutants)
    from_files = experiment(counts_file, classes=mutants_file)
    from_samples = experiment(mutrate.read(counts_file, classes=mutants_file))
    assert from_files.groups[0].tallies == from_samples.groups[0].tallies == {"x": expected}


@pytest.mark.parametrize(("tally", "is_warned"), [({"x": 4, "y": 0}, False), (FIRST, True)])
def test_named_tallies_that_tie_are_warned_of_if_they_have_several_kinds(tally, is_warned):
    answer = experiment(named(assays(tally, tally), "day 1", "day 2"))
    assert ("equal_tallies" in codes(answer)) == is_warned
