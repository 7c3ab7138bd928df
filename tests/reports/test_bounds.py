"""What is said of rates and fold changes that are only bounds."""

import pytest

import mutrate

COUNTS = [3, 0, 12, 5, 1, 40, 2, 7]
CROWDED = [400] * 8


def test_a_fold_change_over_a_crowded_sample_is_written_as_a_bound():
    result = mutrate.compare({"mutS": CROWDED, "wt": COUNTS}, censored_at=400, reference="mutS")
    assert f"at most {result.pairs[0].fold_change.ci_high:.3g}" in str(result)
    assert "[0, " not in str(result)


def test_counts_under_a_limit_are_not_called_zeros(tmp_path):
    file = tmp_path / "counts.csv"
    file.write_text("strain,count\nwt,3\nwt,0\nwt,7\nwt,12\n" + "anti,<5\n" * 4)
    text = " ".join(str(mutrate.compare(file)).split())
    assert "No count of anti is known to be above 0" in text
    assert "no mutant" not in text.lower()


@pytest.mark.parametrize(
    ("counts", "outlying"), [([200, 150, 320, 390, 250, 180, 220, 300], []), (COUNTS, ["mutL 0"])]
)
def test_crowded_repeats_make_an_outlier_only_if_their_bounds_contradict_it(counts, outlying):
    strains = {"wt": [COUNTS] * 3, "other": [COUNTS] * 3, "mutL": [counts, CROWDED, CROWDED]}
    samples = [
        {"name": f"{strain} {day}", "labels": {"strain": strain}, "counts": own}
        for strain, assays in strains.items()
        for day, own in enumerate(assays)
    ]
    result = mutrate.experiment(samples, "strain", censored_at=400, final_cells=2e8)
    assert result.outlying == outlying


@pytest.mark.parametrize(("counts", "n_legends"), [(COUNTS, 0), (CROWDED, 1), ([0] * 8, 1)])
def test_the_figure_of_rates_explains_an_arrow_if_it_has_one(counts, n_legends):
    result = mutrate.batch({"a": COUNTS, "b": counts}, censored_at=400)
    texts = [text.get_text() for own in mutrate.plot(result).legends for text in own.get_texts()]
    assert texts == ["Arrow: no limit on that side"] * n_legends
