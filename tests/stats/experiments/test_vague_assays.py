"""The degrees of freedom of assays that say little, and of a ratio of two bounds."""

import math

import pytest
from scipy import stats

import mutrate
from tests.support import codes


def assay(strain, day, counts, **fields):
    labels = {"strain": strain, "day": str(day)}
    return {"name": f"{strain}{day}", "labels": labels, "counts": counts, **fields}


def experiment(samples, **options):
    return mutrate.experiment(samples, "strain", final_cells=1e8, **options)


def between(low, high, strains="ab", day=2):
    return [assay(strain, day, [low] * 12, counts_high=[high] * 12) for strain in strains]


COUNTED = [
    assay("a", 0, [0, 1, 3, 0, 7, 2, 0, 15, 1, 4, 0, 2]),
    assay("a", 1, [2, 5, 1, 0, 9, 3, 4, 22, 1, 6, 2, 3]),
    assay("b", 0, [5, 9, 30, 12, 7, 22, 60, 15, 8, 14, 4, 11]),
    assay("b", 1, [12, 20, 45, 18, 15, 33, 90, 25, 14, 27, 11, 19]),
]


@pytest.mark.parametrize("options", [{}, {"block": "day"}, {"assay_sd": "per_group"}])
def test_assays_that_say_nothing_change_nothing(options):
    without = experiment(COUNTED, **options)
    answer = experiment(COUNTED + between(0, 10_000), **options)
    pair, expected = answer.pairs[0], without.pairs[0]
    assert pair.df == pytest.approx(expected.df, rel=0.01)
    assert pair.p_value == pytest.approx(expected.p_value, rel=0.01)
    assert pair.fold_change.ci_low == pytest.approx(expected.fold_change.ci_low, rel=0.01)
    assert answer.assay_sd.ci_high == pytest.approx(without.assay_sd.ci_high, rel=0.01)
    assert answer.heterogeneity.p_value == pytest.approx(without.heterogeneity.p_value, rel=0.01)
    assert "vague_assays" in codes(answer.model_dump())


@pytest.mark.parametrize(
    "vague",
    [
        between(1, 1000, "b"),
        between(0, 99, "a"),
        between(0, 99, "b"),
        [assay("b", 2, [1] * 12, censored_at=1)],
    ],
)
def test_a_vague_assay_changes_little(vague):
    pair = experiment(COUNTED + vague).pairs[0]
    assert pair.df == pytest.approx(2)
    assert pair.p_value == pytest.approx(experiment(COUNTED).pairs[0].p_value, rel=0.25)


@pytest.mark.parametrize(("low", "high"), [(11, 20), (0, 2)])
def test_narrow_ranges_and_ranges_that_contradict_the_others_are_repeats(low, high):
    answer = experiment(COUNTED + between(low, high, "b"))
    assert answer.pairs[0].df == pytest.approx(3)
    assert "vague_assays" not in codes(answer.model_dump())


def test_vague_assays_cannot_be_the_only_repeats():
    with pytest.raises(mutrate.InputError, match="too wide to show how repeats vary"):
        experiment(COUNTED[::2] + between(0, 10_000))


def bounded_groups():
    samples = [*COUNTED[:2], assay("a", 2, [4, 9, 2, 1, 14, 3, 6, 40, 2, 8, 5, 3])]
    samples += [assay("b", day, [400] * 12, censored_at=400) for day in range(3)]
    return samples + [assay("z", day, [0] * 12) for day in range(3)]


def test_zeros_over_crowded_plates_have_the_degrees_of_freedom_of_assay_sd():
    crowded, zeros, both = experiment(bounded_groups()).pairs
    # On 2 degrees of freedom the t statistics of the two steps from the counted group about add up.
    t = sum(stats.t.isf(pair.p_value / 2, 2) for pair in (crowded, zeros))
    assert abs(math.log(both.p_value / (2 * stats.t.sf(t, 2)))) < math.log(2)
    at_p = experiment(bounded_groups(), confidence_level=0.999).pairs[2]
    assert (at_p.fold_change.ci_high < 1) == (both.p_value < 0.001)
    assert experiment(bounded_groups(), assay_sd=0.3).pairs[2].p_value < 1e-50


def test_one_range_among_exact_counts_makes_no_assay_vague():
    exact = experiment([*COUNTED, assay("a", 2, [0, 1, 8])])
    answer = experiment([*COUNTED, assay("a", 2, [0, 1, 6], counts_high=[None, None, 10])])
    assert "vague_assays" not in codes(answer.model_dump())
    assert answer.pairs[0].df == pytest.approx(exact.pairs[0].df)
    assert answer.pairs[0].p_value == pytest.approx(exact.pairs[0].p_value, rel=0.01)
