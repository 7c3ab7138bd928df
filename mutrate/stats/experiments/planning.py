"""The power of a comparison between two strains, and the precision of one, when only α is unknown.

The likelihood ratio statistic is close to a noncentral χ² on one degree of freedom. Its
noncentrality is n times the expected deviance of a pair of cultures from the best common α (Self,
Mauritsen and Ohara 1992). That gives each assay's own variance, to which the variation between
repeats is added. Where a strain may have no mutant at all, `rare_mutants` takes over. So it does
where a strain's every count may be censored: the cultures that can be counted are then rare.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy  # its subpackages load on first use
from scipy import special

from mutrate.stats.arrays import Floats
from mutrate.stats.experiments import rare_mutants
from mutrate.stats.inference.intervals import normal_quantile
from mutrate.stats.model.distribution import LDD
from mutrate.stats.model.parameters import Model

# Expectations are summed over classes of counts cut at these quantiles. Merging counts within a
# class loses about 1e-4 of the information, always on the side of asking for more cultures.
CLASS_QUANTILES = special.expit(np.sinh(np.linspace(-3.2, 3.2, 161)))
DIFFERENCE_STEP = 1e-5  # in log α: well inside the width of any distribution
COMMON_ALPHA_TOLERANCE = 1e-4  # as a share of the log fold change
# Quantiles of the mean square of the repeats, over which power is averaged.
MEAN_SQUARE_QUANTILES = (np.arange(2000) + 0.5) / 2000
MIN_DEVIANCE = 1e-11  # below it the difference between the two distributions is rounding error
TINY = 1e-300  # stands for a zero that is divided by, or whose log is taken
MAX_LOG_MARGIN = 100  # an interval that reaches further in the log rate is given as infinite
# Mutations on all the plates of the rarer strain. Zeros have a chance of 5% at the first, and of
# 0.2% at the second. In between, the power passes evenly from that for rare mutants to the usual.
ZEROS_LIKELY = 3.0
ZEROS_NEGLIGIBLE = 6.0


def _class_probabilities(model: Model, edges: Floats) -> Floats:
    """Return the probability of each class of counts, where a class includes its upper edge.

    Each is a difference within the nearer tail, so that a small one keeps its digits.
    """
    log_sf = np.concatenate([[0], LDD(model).logsf(edges), [-np.inf]])
    from_cdf = -np.diff(np.expm1(log_sf))
    from_sf = -np.diff(np.exp(log_sf))
    in_left_tail = log_sf[1:] > -1
    return np.asarray(np.maximum(np.where(in_left_tail, from_cdf, from_sf), TINY))


@dataclass(frozen=True)
class Signal:
    """What one culture of each strain adds to the likelihood ratio test."""

    deviance: float  # its expectation, which is the noncentrality for each pair of cultures
    # The standard deviation of the statistic's root. The χ² approximation takes it to be 1, as it
    # is for small changes.
    spread: float


NO_SIGNAL = Signal(deviance=0, spread=1)


class CountClasses:
    """Classes of counts that cover both strains, over which expectations are summed."""

    def __init__(self, model: Model, fold_change: float, censored_at: float = math.inf) -> None:
        """The counts from `censored_at` up are one class."""
        self._model = model
        self._fold_change = fold_change
        strains = {model, replace(model, alpha=model.alpha * fold_change)}
        quantiles = np.concatenate([LDD(strain).ppf(CLASS_QUANTILES) for strain in strains])
        largest_count = max(LDD(strain).practical_limit() for strain in strains)
        self._edges = np.unique(np.minimum(quantiles, min(largest_count, censored_at - 1)))

    def _probabilities(self, fold_change: float) -> Floats:
        """Return the probability of each class, at this multiple of the reference's α."""
        strain = replace(self._model, alpha=self._model.alpha * fold_change)
        return _class_probabilities(strain, self._edges)

    def fewer_mutations(self) -> float:
        """Return minus the log of the chance that a culture of the rarer strain has no mutant."""
        rarer = replace(self._model, alpha=self._model.alpha * min(self._fold_change, 1))
        return -float(LDD(rarer).logpmf(np.zeros(1))[0])

    def culture_variance(self) -> float:
        """Return the variance of the reference's log rate, as estimated from one culture.

        It is the inverse of Fisher's information, 4 Σ (d√p/d log α)², by central differences.
        """
        behind = np.sqrt(self._probabilities(math.exp(-DIFFERENCE_STEP)))
        ahead = np.sqrt(self._probabilities(math.exp(DIFFERENCE_STEP)))
        return DIFFERENCE_STEP**2 / max(float(((ahead - behind) ** 2).sum()), TINY)

    def signal(self) -> Signal:
        """Return what one pair of cultures adds to the test.

        Its expected deviance is twice the sum of the strains' Kullback-Leibler divergences from the
        common α at which that sum is least.
        """
        fold_change = self._fold_change
        if fold_change == 1:
            return NO_SIGNAL
        true_pmfs = np.array([self._probabilities(1), self._probabilities(fold_change)])

        def expected_deviance(share_of_change: float) -> float:
            common_pmf = self._probabilities(fold_change**share_of_change)
            return 2 * float(special.kl_div(true_pmfs, common_pmf).sum())

        minimum = scipy.optimize.minimize_scalar(
            expected_deviance,
            bounds=(0, 1),
            method="bounded",
            options={"xatol": COMMON_ALPHA_TOLERANCE},
        )
        deviance = float(minimum.fun)
        if deviance < MIN_DEVIANCE:
            return NO_SIGNAL
        log_ratios = np.log(true_pmfs / self._probabilities(fold_change**minimum.x))
        mean_log_ratios = (true_pmfs * log_ratios).sum(axis=1, keepdims=True)
        variance = (true_pmfs * (log_ratios - mean_log_ratios) ** 2).sum()
        return Signal(deviance, spread=math.sqrt(variance / deviance))


def culture_variance(fold_change: float, signal: Signal) -> float:
    """Return the variance of a log rate from one culture, as it bears on this fold change.

    It is the variance at which a normal test would have the same noncentrality,
    log²(fold change)/(2 · deviance). It is infinite if the change cannot be seen.
    """
    if not signal.deviance:
        return math.inf
    return math.log(fold_change) ** 2 / (2 * signal.deviance)


@dataclass(frozen=True)
class Plan:
    """The size of an experiment.

    One assay of each strain is analysed as by `comparison`, and several as by `repeats`.
    """

    n: float  # cultures in an assay
    repeats: int  # assays of each strain
    assay_sd: float  # the standard deviation of the log rate between repeats
    significance: float

    def power(
        self, fold_change: float, variance_per_culture: float, rare_per_culture: float
    ) -> float:
        """Return the probability that the two-sided test detects this fold change.

        `rare_per_culture` are the mutations that show on a plate of the rarer strain. If it is
        less, it is minus the log of the chance that a count of the other strain is censored.
        """
        counting_variance = variance_per_culture / self.n
        assay_variance = counting_variance + self.assay_sd**2
        if assay_variance == 0:
            return 1.0
        if assay_variance == math.inf:
            return self.significance
        standard_error = math.sqrt(2 * assay_variance / self.repeats)
        effect = abs(math.log(fold_change)) / standard_error
        counting_share = counting_variance / assay_variance
        critical = self._critical_values(counting_share, df=2 * (self.repeats - 1))
        usual = float(np.mean(special.ndtr(effect - critical) + special.ndtr(-effect - critical)))
        mutations = rare_per_culture * self.n * self.repeats
        if mutations >= ZEROS_NEGLIGIBLE:
            return usual
        test = rare_mutants.PlannedTest(
            z=normal_quantile(1 - self.significance),
            critical=critical,
            critical_beside_zeros=self._critical_values(counting_share, df=self.repeats - 1),
            has_repeats=self.repeats > 1,
        )
        if_rare = rare_mutants.power(mutations, effect, test)
        return float(np.interp(mutations, [ZEROS_LIKELY, ZEROS_NEGLIGIBLE], [if_rare, usual]))

    def _critical_values(self, counting_share: float, df: int) -> Floats:
        """Return equally likely critical values of the test, in true standard errors.

        With repeats it is a t test, whose estimate of the standard error varies from one experiment
        to the next. It never rejects what a normal test on the counting variance alone would not.
        """
        z = normal_quantile(1 - self.significance)
        if df == 0:
            return np.array(z)
        estimated_over_true_se = np.sqrt(special.chdtri(df, MEAN_SQUARE_QUANTILES) / df)
        t = -special.stdtrit(df, self.significance / 2)
        return np.asarray(np.maximum(t * estimated_over_true_se, z * math.sqrt(counting_share)))

    def precision(self, variance_per_culture: float) -> float:
        """Return half the width of one strain's interval over its rate, if repeats vary as planned.

        The interval is the rate times exp(±margin), so that is sinh(margin).
        """
        df = self.repeats - 1 if self.repeats > 1 else math.inf
        t = -special.stdtrit(df, self.significance / 2)
        assay_variance = variance_per_culture / self.n + self.assay_sd**2
        margin = t * math.sqrt(assay_variance / self.repeats)
        return math.sinh(margin) if margin < MAX_LOG_MARGIN else math.inf


def least_sufficient(enough: Callable[[int], bool], most: int) -> int | None:
    """Return the least whole number from 2 to `most` that is enough, or None if there is none.

    The search is by bisection, so any number above one that is enough must be enough too.
    """
    number = bisect_left(range(most + 1), True, lo=2, key=enough)
    return number if number <= most else None
