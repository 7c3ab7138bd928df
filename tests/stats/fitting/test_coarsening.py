"""Simulated cultures are written down as the real ones were."""

import numpy as np
import pytest

from mutrate.stats.fitting import coarsening, resampling
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.model.parameters import Model


def sample_of(*ends):
    """Return the sample of these (lower, upper) ends. An infinite one is a cell such as ">50"."""
    lows, highs = np.array(ends, float).T
    censored_at = np.where(np.isinf(highs), lows, np.inf)
    return Sample.from_fields(lows, counts_high=highs, censored_at=censored_at)


def outcomes(sample, alpha):
    replicates = resampling.resample(sample, Model(alpha), np.random.default_rng(1), 300)
    cultures = [replicate.cultures for replicate in replicates]
    return {
        ends for own in cultures for ends in zip(own.capped_counts, own.upper_ends, strict=True)
    }


def test_replicates_have_the_samples_bins_and_those_that_it_skipped():
    seen = [(0, 0), (2, 2), (3, 5), (11, 20), (21, 50), (51, np.inf)]
    assert outcomes(sample_of(*seen), 2) == {*seen, (1, 1), (6, 10)}


def test_replicates_of_wells_are_wells():
    wells = [(0, 0), (1, np.inf)]
    assert outcomes(sample_of(*wells), 1) == set(wells)


def test_a_threshold_that_another_count_passed_stays_with_its_own_culture():
    cultures = sample_of((70, 70), (51, np.inf)).cultures
    assert coarsening.thresholds(cultures).tolist() == [np.inf, 51]


def test_bins_double_past_the_last_that_was_seen():
    lows, highs, _ = coarsening.bins(sample_of((0, 9)).cultures).around(np.array([10, 25, 79.0]))
    assert (lows.tolist(), highs.tolist()) == ([10, 20, 40], [19, 39, 79])


def test_a_bin_that_also_holds_exact_counts_is_used_as_often_as_it_was():
    bins = coarsening.bins(sample_of((6, 10), (7, 7), (8, 8), (9, 9)).cultures)
    lows, _ = bins.coarsen(np.full(10_000, 8.0), np.random.default_rng(1))
    assert np.mean(lows == 6) == pytest.approx(1 / 4, abs=0.02)
