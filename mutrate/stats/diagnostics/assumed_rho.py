"""The likelihood-ratio test of an assumed ρ: whether another value fits clearly better.

It runs on every estimate, so it does not look for the maximum over ρ. One or two rough points of
the profile likelihood clear most samples, or convict them. A "gain" is the profile log-likelihood
at some log ρ, less that at the assumed one.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import special

from mutrate.errors import InputError
from mutrate.parameters.table import RHO
from mutrate.stats.batched.grouping import FEWEST_SAMPLES
from mutrate.stats.batched.likelihood import BatchLogLikelihood
from mutrate.stats.batched.maximum_likelihood import BatchFit, nearest_modes
from mutrate.stats.diagnostics.misfit import ADVICE, ALARM_LEVEL
from mutrate.stats.fitting.concentrated import ConcentratedLikelihood
from mutrate.stats.fitting.likelihood import ROUGH, LogLikelihood
from mutrate.stats.fitting.result import Mode
from mutrate.stats.lazy import lazy
from mutrate.stats.notes import Note
from mutrate.stats.profiles.of_fit import FitProfiles

Gains = Mapping[float, float]  # by log ρ

FEWEST_CULTURES = 5  # with fewer, the test rejects far more often than it claims
CLEAR_GAIN = float(special.chdtri(1, ALARM_LEVEL)) / 2
GAIN_TOLERANCE = 0.02  # a maximum this near the threshold may fall on either side of it
HOPELESS_GAIN = -1e9
MOST_POINTS = 16  # a gain that is still undecided after so many is at the threshold, and not clear
LOWEST_LOG_RHO, HIGHEST_LOG_RHO = RHO.coordinate_range
# The last step of the search for α, in standard errors: at the first points, and at later ones.
FIRST_POINTS_LAST_STEP = 0.4
LATER_POINTS_LAST_STEP = 0.1
BATCH_LAST_STEP = 0.3
BATCH_DISTANCES = 1, 2.5, 5  # how far a batch walks along log ρ, in first steps

# A score within this many standard errors of 0 clears a sample, where the test itself needs 3.3.
SCORE_THRESHOLD = 1.5
# No culture adds more deviations than this to that error, so a jackpot cannot hide behind its own.
LARGEST_CULTURE_SCORE = 1.5
# With fewer cultures or a larger ρ, the profile can be level here and still rise further off.
SCORE_TEST_FEWEST_CULTURES = 20
SCORE_TEST_HIGHEST_RHO = 1.5


def _score_deviation(log_alpha: float) -> float:
    """Return about the deviation of one culture's score in log ρ. A narrow law tells more.

    The line is a rule of thumb. It sets only the length of steps, and not the test's outcome.
    """
    return max(0.4 + 0.4 * log_alpha, 1)


def _first_step(n: int, log_alpha: float) -> float:
    """Return about two standard errors of log ρ, and at most a doubling of ρ."""
    return min(2 / math.sqrt(n), 0.7) / _score_deviation(log_alpha)


def _highest_possible(gains: Gains, ahead: list[float], behind: float) -> tuple[float, float]:
    """Return the most that the gain can be between the first two points ahead, and where to look.

    A concave profile stays under the continuation of each of its chords.
    """
    best, following, *beyond = ahead
    width = following - best
    rise = (gains[best] - gains[behind]) * width / (best - behind)
    share = 1.0  # of the width, at which the chord from behind meets the one from beyond
    if beyond:
        fall = (gains[following] - gains[beyond[0]]) * width / (beyond[0] - following)
        drop = gains[best] - gains[following]
        if drop < fall:
            share = (fall - drop) / (fall + rise)
    return gains[best] + share * rise, best + width * min(max(share, 0.2), 0.5)


def _next_point(gains: Gains) -> float | None:
    """Return the log ρ at which to look for a clear gain, or None if these points rule one out."""
    points = sorted(gains)
    best = max(gains, key=gains.__getitem__)
    place = points.index(best)
    if place in (0, len(points) - 1):
        # The gain is still rising. The profile is no parabola, so only a fall shows a maximum.
        neighbour = points[1] if place == 0 else points[-2]
        stride = min(max(1.5 * (best - neighbour), -1), 1)
        further = min(max(best + stride, LOWEST_LOG_RHO), HIGHEST_LOG_RHO)
        return None if further == best else further
    highest, where = max(
        _highest_possible(gains, points[place::-1], points[place + 1]),
        _highest_possible(gains, points[place:], points[place - 1]),
    )
    return where if highest >= max(CLEAR_GAIN, gains[best] + GAIN_TOLERANCE) else None


class _RhoProfile:
    """The rough profile likelihood of log ρ, with every other parameter but α as in the null."""

    def __init__(self, null: FitProfiles) -> None:
        self._null = null
        self._mode = null.fit.mode
        self._n = null.fit.sample.cultures.n

    @lazy
    def _concentrated(self) -> ConcentratedLikelihood:
        counts = self._null.concentrated.likelihood.counts
        model = self._null.fit.model
        family = self._null.fit.sample.family.holding_nuisance_as(model).estimating("rho")
        if counts.starting_values.may_be_multimodal(model, self._mode.log_likelihood)[0]:
            return ConcentratedLikelihood(LogLikelihood(counts, family))
        return ConcentratedLikelihood(LogLikelihood(counts, family, ROUGH), seeks_every_mode=False)

    def gain(self, log_rho: float, last_step: float) -> float:
        """Return the gain at a value of log ρ."""
        try:
            mode = self._concentrated.mode((log_rho,), last_step)
        except InputError:  # the model refuses counts that are as good as impossible under it
            return HOPELESS_GAIN
        return mode.log_likelihood - self._mode.log_likelihood

    def passes_score_test(self, log_rho: float, step: float) -> bool:
        """Return whether the cultures' gains, one step from the assumed ρ, cancel in their spread.

        Over a short step each culture's gain is its score, less half the square of that.
        """
        likelihood = self._concentrated.likelihood
        mode = self._concentrated.mode((log_rho,), FIRST_POINTS_LAST_STEP)
        under_null = self._null.concentrated.likelihood.given(self._mode.nuisance)
        gains = likelihood.given((log_rho,)).log_probabilities(mode.log_alpha)
        gains -= under_null.log_probabilities(self._mode.log_alpha)
        total = mode.log_likelihood - self._mode.log_likelihood

        largest = LARGEST_CULTURE_SCORE * _score_deviation(self._mode.log_alpha) * step
        squares = np.minimum((gains - total / self._n) ** 2, largest**2)
        variance = float(squares @ likelihood.counts.frequencies)
        return abs(total + variance / 2) < SCORE_THRESHOLD * math.sqrt(variance)


def clearly_better_rho(null: FitProfiles, known_gains: Gains) -> float | None:
    """Return a ρ whose profile log-likelihood is clearly above the null's, if there is one."""
    n = null.fit.sample.cultures.n
    assumed_rho = null.fit.sample.family.default_model.rho
    assumed = math.log(assumed_rho)
    step = _first_step(n, null.fit.mode.log_alpha)
    is_high = assumed_rho > SCORE_TEST_HIGHEST_RHO
    can_test_score = n >= SCORE_TEST_FEWEST_CULTURES and not is_high

    profile = _RhoProfile(null)
    gains = {assumed: 0.0, **known_gains}
    while max(gains.values()) < CLEAR_GAIN:
        log_rho: float | None
        if is_high and 0 not in gains:
            log_rho = 0.0
        elif len(gains) > 1:
            log_rho = _next_point(gains)
        else:
            log_rho = assumed + step
        if log_rho is None or len(gains) > MOST_POINTS:
            return None

        last_step = FIRST_POINTS_LAST_STEP if len(gains) < 3 else LATER_POINTS_LAST_STEP
        gains[log_rho] = profile.gain(log_rho, last_step)
        is_undecided = len(gains) == 2 and HOPELESS_GAIN < gains[log_rho] < CLEAR_GAIN
        if is_undecided and can_test_score and profile.passes_score_test(log_rho, step):
            return None
    return math.exp(max(gains, key=gains.__getitem__))


def _walk(
    batch: BatchFit, indices: list[int], step: float, gains: dict[int, dict[float, float]]
) -> None:
    """Add to `gains` along log ρ in one direction, while a few samples still gain by it."""
    counts = batch.likelihood.counts
    model = batch.likelihood.model
    # A starting value errs at each ρ much as it did at the last.
    guesses = counts.starting_values.log_alpha(model).tolist()
    modes: dict[int, Mode] = {index: batch.modes[index] for index in indices}
    last_gains = dict.fromkeys(indices, 0.0)
    for distance in BATCH_DISTANCES:
        log_rho = math.log(model.rho) + distance * step
        if len(modes) < FEWEST_SAMPLES // 2 or not LOWEST_LOG_RHO < log_rho < HIGHEST_LOG_RHO:
            return
        other = replace(model, rho=math.exp(log_rho))
        errors = {index: mode.log_alpha - guesses[index] for index, mode in modes.items()}
        guesses = counts.starting_values.log_alpha(other).tolist()
        starts = {index: guesses[index] + error for index, error in errors.items()}
        reached = nearest_modes(BatchLogLikelihood(counts, other, ROUGH), starts, BATCH_LAST_STEP)

        modes = {}
        for index, mode in reached.items():
            gain = mode.log_likelihood - batch.modes[index].log_likelihood
            gains[index][log_rho] = gain
            if last_gains[index] < gain < CLEAR_GAIN:
                modes[index] = mode
                last_gains[index] = gain


def batch_gains(batch: BatchFit) -> Mapping[int, Gains]:
    """Return the gains that will decide the test for most of a batch's samples, by their index."""
    gains: dict[int, dict[float, float]] = {index: {} for index in batch.modes}
    if not gains:
        return gains
    typical = sorted(gains)[len(gains) // 2]
    step = _first_step(batch.samples[typical].cultures.n, batch.modes[typical].log_alpha)
    _walk(batch, list(gains), step, gains)
    lost_upwards = [index for index, own in gains.items() if max(own.values(), default=0) <= 0]
    _walk(batch, lost_upwards, -step, gains)
    return gains


def rho_contradicted(null: FitProfiles, known_gains: Gains) -> list[Note]:
    """Return a warning if the counts clearly contradict the ρ that a fit assumes."""
    better = clearly_better_rho(null, known_gains)
    if better is None:
        return []
    assumed = null.fit.sample.family.default_model.rho
    if better > assumed:
        sign = (
            "fewer large counts than it predicts. Likely causes are colonies that arise on the"
            " plate (plate_divisions), mutants that grow more slowly (rho), or a large inoculum"
        )
    else:
        sign = (
            "more large counts than it predicts. Likely causes are mutants that grow faster (rho),"
            " cultures of unequal size (cv), or a lag before mutants show"
        )
    message = (
        f"The counts contradict the assumed model with rho = {assumed:g} (p < {ALARM_LEVEL:g}):"
        f" there are {sign}. The rate may be biased severalfold. {ADVICE}"
    )
    return [Note("rho_contradicted", message)]
