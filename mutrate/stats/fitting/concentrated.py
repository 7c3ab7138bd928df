"""The concentrated log-likelihood: its maximum over α, at given nuisance parameters."""

import math

import numpy as np

from mutrate.errors import InputError
from mutrate.parameters.table import ALPHA
from mutrate.stats.fitting.family import Point
from mutrate.stats.fitting.likelihood import LogLikelihood, PreparedCounts
from mutrate.stats.fitting.newton import NewtonSearch
from mutrate.stats.fitting.result import Mode
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.fitting.trust_region import Objective
from mutrate.stats.model import generating, mixing

LOWEST_LOG_ALPHA, HIGHEST_LOG_ALPHA = ALPHA.coordinate_range
# The longest last step of Newton's method, in standard errors. It leaves about its square.
LAST_STEP = 3e-3
LONGEST_LAST_STEP = 0.03  # where only the height is wanted, and roughly
# Nuisance parameters this near in their coordinates have their modes in nearly the same places.
NEIGHBOUR_DISTANCE = 0.02
SAME_LOG_ALPHA = 0.01  # two modes that are nearer than this are one
# Where there may be several modes, a search sets out from each of these quantiles of the counts.
START_QUANTILES = (0, 0.25, 0.5, 0.75, 0.92)
# A start is not worth a search if its log-likelihood must be below this multiple of the best one.
HOPELESS_MULTIPLE = 3


def step_to_mode(
    search: NewtonSearch,
    value: float,
    slope: float,
    curvature: float,
    last_step: float = LAST_STEP,
    nuisance: Point = (),
) -> Mode | None:
    """Advance a search in log α, given the log-likelihood there, and return the mode once found.

    A search that runs into the end of its range gives a mode there, which has no information.
    """
    log_alpha = search.x
    tolerance = last_step / math.sqrt(max(-curvature, 1))
    if not search.step(-slope, -curvature, tolerance):
        return None
    step = search.x - log_alpha
    information = 0.0 if search.is_at_end else -curvature
    return Mode(value + slope * step / 2, search.x, information, nuisance)


class ConcentratedLikelihood:
    """The modes in α at each value of the nuisance parameters. Each search starts from the last."""

    def __init__(self, likelihood: LogLikelihood, seeks_every_mode: bool = True) -> None:
        """Without `seeks_every_mode`, only the mode nearest to the starting value is looked for."""
        self.likelihood = likelihood
        self._seeks_every_mode = seeks_every_mode
        self._modes: dict[Point, list[Mode]] = {}
        self._last_steps: dict[Point, float] = {}  # to which those modes were found
        self._start_errors: dict[Point, float] = {}  # how far each mode lay from its starting value

    @staticmethod
    def of_sample(sample: Sample) -> "ConcentratedLikelihood":
        """Return the concentrated likelihood of a sample."""
        return ConcentratedLikelihood(LogLikelihood(PreparedCounts(sample.cultures), sample.family))

    def modes(self, nuisance: Point, last_step: float = LAST_STEP) -> list[Mode]:
        """Return the modes in α, the highest first."""
        if self._last_steps.get(nuisance, math.inf) <= last_step:
            return self._modes[nuisance]
        nearest = min(self._modes, key=lambda other: math.dist(other, nuisance), default=None)
        if nearest is not None and math.dist(nearest, nuisance) < NEIGHBOUR_DISTANCE:
            starts = [mode.log_alpha for mode in self._modes[nearest]]
            modes = [self._climb(start, nuisance, last_step) for start in starts]
        else:
            modes = self._search_afresh(nuisance, last_step)

        distinct: list[Mode] = []
        for mode in sorted(modes, reverse=True):
            if all(abs(mode.log_alpha - higher.log_alpha) > SAME_LOG_ALPHA for higher in distinct):
                distinct.append(mode)
        self._modes[nuisance] = distinct
        self._last_steps[nuisance] = last_step
        return distinct

    def mode(self, nuisance: Point, last_step: float = LAST_STEP) -> Mode:
        """Return the highest mode in α."""
        return self.modes(nuisance, last_step)[0]

    def objective(self, tolerance: float) -> Objective:
        """Return the function that gives the highest log-likelihood, and the log α that has it.

        The log-likelihood is good to about `tolerance`. A last step of s standard errors along a
        parabola leaves an error of about s³/30 in it.
        """
        last_step = min((30 * tolerance) ** (1 / 3), LONGEST_LAST_STEP)

        def height_and_log_alpha(nuisance: Point) -> tuple[float, float]:
            mode = self.mode(nuisance, last_step)
            return mode.log_likelihood, mode.log_alpha

        return height_and_log_alpha

    def _search_afresh(self, nuisance: Point, last_step: float) -> list[Mode]:
        """Return the modes that are reached from the starting values."""
        model = self.likelihood.given(nuisance).model
        starting_values = self.likelihood.counts.starting_values
        start = float(starting_values.log_alpha(model)[0])
        # The starting value errs here much as it did at the nearest point that has been searched.
        start_error = 0.0
        if self._start_errors:
            nearest = min(self._start_errors, key=lambda other: math.dist(other, nuisance))
            start_error = self._start_errors[nearest]

        modes = [self._climb(start + start_error, nuisance, last_step)]
        height = modes[0].log_likelihood
        if self._seeks_every_mode and starting_values.may_be_multimodal(model, height)[0]:
            modes += self._other_modes(height, nuisance, last_step)
        highest = max(modes)
        if highest.information:
            self._start_errors[nuisance] = highest.log_alpha - start
        return modes

    def _other_modes(self, best_height: float, nuisance: Point, last_step: float) -> list[Mode]:
        """Return the modes that are reached from each part of the sample in turn.

        When counts fit badly, either the low ones are flukes or the high ones are jackpots. Each of
        these views can have a mode of its own.
        """
        cultures = self.likelihood.counts.cultures
        model = self.likelihood.given(nuisance).model
        counts = np.unique([max(1.0, cultures.quantile(level)) for level in START_QUANTILES])
        # A count k is typical when α is about 1/kernel at z = exp(−1/k).
        kernels = generating.exponent(model, -np.expm1(-1 / counts))
        least_fraction = np.min(cultures.plating_efficiency) / cultures.mean_fraction
        least_exposure = np.min(cultures.relative_sizes) * least_fraction

        modes = []
        for kernel in kernels:
            # Chernoff's bound on the log-probability of the least count, at this start.
            highest_possible = 1 + mixing.log_pgf(least_exposure * kernels[0] / kernel, model.cv)
            is_hopeless = highest_possible <= HOPELESS_MULTIPLE * best_height
            if is_hopeless and not cultures.n_ranges:  # the bound does not hold for a lower end
                continue
            try:
                modes.append(self._climb(-math.log(kernel), nuisance, last_step))
            except InputError:  # the model refuses counts that are as good as impossible under it
                continue
        return modes

    def _climb(self, start: float, nuisance: Point, last_step: float) -> Mode:
        """Return the mode that Newton's method reaches from a value of log α."""
        conditional = self.likelihood.given(nuisance)
        # Only a background can explain colonies with no mutations at all.
        lowest = conditional.log_alpha_floor if conditional.model.background else LOWEST_LOG_ALPHA
        search = NewtonSearch(start, lowest, HIGHEST_LOG_ALPHA)
        while True:
            if mode := step_to_mode(search, *conditional.at(search.x), last_step, nuisance):
                return mode
