"""The observed tail of counts that are ranges."""

import numpy as np
import pytest

import mutrate
from mutrate.stats.fitting.cultures import Cultures
from mutrate.stats.inference import survival, turnbull
from mutrate.stats.model.parameters import Model


def test_overlapping_ranges_share_their_mass_by_maximum_likelihood():
    # The likelihood is p²(1 − p), since the wide range holds both counts.
    law = turnbull.estimate(np.array([1, 1, 5, 0.0]), np.array([1, 1, 5, 9.0]))
    assert law.lows.tolist() == law.highs.tolist() == [1, 5]
    assert law.masses == pytest.approx([2 / 3, 1 / 3])


def test_without_ranges_it_is_kaplan_and_meiers_estimate():
    cultures = Cultures(np.array([1, 3, 4, 6, 9.0]), censored_at=np.array([9, 3, 9, 9, 9.0]))
    tails = survival.tails(cultures, Model(1))
    law = turnbull.estimate(cultures.capped_counts, cultures.upper_ends)
    assert law.at_least(tails.counts) == pytest.approx(tails.observed)


def test_no_lower_end_is_drawn_as_a_count():
    cultures = Cultures(np.array([0, 5, 6, 6.0]), counts_high=np.array([4, 5, 10, 10.0]))
    tails = survival.tails(cultures, Model(2))
    assert (tails.counts.tolist(), tails.zeros) == ([5], 0)
    assert tails.ranges == pytest.approx(np.array([[0, 5, 1, 0.75], [6, 11, 0.5, 0]]))

    k, observed, _ = survival.pooled_tails([cultures], {"standard": [Model(2)]})
    is_known = ~np.isnan(observed)
    assert (k[is_known].tolist(), observed[is_known].tolist()) == ([5, 6], [0.75, 0.5])


def test_the_figure_of_the_fit_names_the_ranges():
    figure = mutrate.plot(mutrate.estimate([0, 5, 6, 6], counts_high=[4, None, 10, 10]))
    assert "Within a range (3)" in [text.get_text() for text in figure.legends[0].get_texts()]
