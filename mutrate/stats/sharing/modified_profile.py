"""Severini's (1998) modified profile likelihood, for a parameter ψ that many samples share.

Every sample brings its own α, so the plain profile likelihood of ψ is biased, and more samples
only narrow its interval round the wrong value (Neyman and Scott 1948). Each sample therefore adds

    ½ log j(ψ) − log I(ψ).

j is the observed information on log α at the sample's best α for ψ. I is the expected product of
two scores in log α: the one at ψ, and the one at a reference fit, under which it is expected.

The expectation is taken for a culture of average size, over classes of counts. With π the
probability of a class and ′ the derivative in log α, it is n Σ π′(reference) · π′(ψ)/π(ψ).
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from mutrate.stats.arrays import Floats, Integers, slices
from mutrate.stats.fitting import coarsening
from mutrate.stats.fitting.cultures import Cultures
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.model.parameters import CONSTANT_MAX_COUNT, Model
from mutrate.stats.model.probabilities import Counts, Probabilities
from mutrate.stats.sharing.joint_likelihood import Modes

# The edges of the classes, in widths of the law from its median. The left tail is the steep one,
# and holds most of the information.
EDGE_OFFSETS = np.concatenate([np.arange(-4, 0.1, 0.25), [0.4, 0.8, 1.3, 2, 3, 4.5, 7]])
WIDEST_LAW = 1.0  # in logs of the count
EDGES_PER_WIDTH = 4  # at the least; edges lie on a lattice, so that samples can share them
SAMPLES_AT_A_TIME = 64
# A term is a small correction near the reference. Far from it the two scores may be unrelated, and
# log I would make a mode of its own, so each term levels off smoothly at this size.
LARGEST_TERM = 1.5
LEAST_PRODUCT_SHARE = 1e-6
LEAST_PROBABILITY = 1e-12


def _class_edges(cultures: Cultures, information: float, model: Model) -> Floats:
    """Return the counts k at which to cut the law, into classes that are the same for every ψ."""
    width = min(math.sqrt(cultures.n / information), WIDEST_LAW)
    spacing = 2.0 ** math.floor(math.log2(width / EDGES_PER_WIDTH))
    log_edges = math.log1p(cultures.quantile(0.5)) + width * EDGE_OFFSETS
    edges = np.floor(np.expm1(np.round(log_edges / spacing) * spacing))
    if cultures.n_ranges:  # a class cannot be finer than the bins in which counts were written
        _, bin_highs, binned_shares = coarsening.bins(cultures).around(np.maximum(edges, 0))
        edges = np.where(binned_shares > 1 / 2, bin_highs, edges)
    highest = min(np.max(coarsening.thresholds(cultures)) - 1, model.largest_count)
    if cultures.largest_count <= CONSTANT_MAX_COUNT:  # constant lifetimes may be tried on it
        highest = min(highest, CONSTANT_MAX_COUNT)
    if model.lifetimes == "constant":  # a count costs its square, and a large one tells little
        highest = min(highest, cultures.largest_count)
    return np.asarray(np.clip(edges, 0, highest))


class _Classes:
    """The classes of some samples that have one model."""

    def __init__(self, indices: Integers, edges: Floats) -> None:
        self.indices = indices
        distinct, columns = np.unique(edges, return_inverse=True)
        self._counts = Counts(distinct, True, True)
        self._columns = columns.reshape(edges.shape)
        self._rows = np.arange(len(edges))[:, None]
        self._is_wanted = np.zeros((len(edges), distinct.size), bool)
        self._is_wanted[self._rows, self._columns] = True

    def probabilities(self, modes: Modes) -> tuple[Floats, Floats]:
        """Return π and π′, with a row for each sample. They are NaN for one that has no α."""
        is_fitted = modes.informations[self.indices] > 0
        log_sf = np.full((2, *self._columns.shape), np.nan)
        if is_fitted.any():
            model = modes.models[self.indices[is_fitted][0]]
            alphas = np.exp(modes.log_alphas[self.indices[is_fitted]])[:, None]
            table = Probabilities(self._counts, model)(alphas, self._is_wanted[is_fitted])
            log_sf[:, is_fitted] = table[:2, self._rows[: len(alphas)], self._columns[is_fitted]]
        cdf = -np.expm1(log_sf[0])
        cdf_slope = -np.exp(log_sf[0]) * log_sf[1]
        return np.diff(cdf, prepend=0, append=1), np.diff(cdf_slope, prepend=0, append=0)


class Modification:
    """The terms that Severini's modification adds to the samples' profile log-likelihoods."""

    def __init__(self, samples: Sequence[Sample], reference: Modes) -> None:
        self._reference = reference
        # Samples share a table if they will have one model at every ψ.
        alike = defaultdict(list)
        for index in np.flatnonzero(reference.informations > 0).tolist():
            alike[samples[index].family, reference.models[index]].append(index)

        self._classes = []
        for (_, model), members in alike.items():
            members.sort(key=reference.log_alphas.__getitem__)
            for part in slices(0, len(members), SAMPLES_AT_A_TIME):
                edges = [
                    _class_edges(samples[index].cultures, reference.informations[index], model)
                    for index in members[part]
                ]
                self._classes.append(_Classes(np.array(members[part]), np.array(edges)))

        self._reference_slopes = []
        self._reference_products = []
        for classes in self._classes:
            probabilities, slopes = classes.probabilities(reference)
            self._reference_slopes.append(slopes)
            self._reference_products.append(_expected_product(slopes, probabilities, slopes))

    def terms(self, modes: Modes) -> Floats:
        """Return each sample's term at these modes, less that at the reference.

        It is 0 for a sample whose best α is 0, which has no score to speak of.
        """
        terms = np.zeros(modes.log_alphas.size)
        references = zip(
            self._classes, self._reference_slopes, self._reference_products, strict=True
        )
        for classes, reference_slopes, reference_product in references:
            indices = classes.indices
            product = _expected_product(reference_slopes, *classes.probabilities(modes))
            with np.errstate(all="ignore"):
                product_share = np.maximum(product / reference_product, LEAST_PRODUCT_SHARE)
                information_share = (
                    modes.informations[indices] / self._reference.informations[indices]
                )
                own = np.log(information_share) / 2 - np.log(product_share)
            terms[indices] = LARGEST_TERM * np.tanh(
                np.where(np.isfinite(own), own, 0) / LARGEST_TERM
            )
        return terms


def _expected_product(reference_slopes: Floats, probabilities: Floats, slopes: Floats) -> Floats:
    """Return Σ π′(reference) · π′/π over the classes, for each sample."""
    scores = slopes / np.maximum(probabilities, LEAST_PROBABILITY)
    return np.asarray((reference_slopes * scores).sum(axis=1))
