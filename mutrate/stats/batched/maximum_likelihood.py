"""The modes, confidence limits and profiles of a batch.

Each sample has the same search as in a fit of its own. The searches advance side by side, so that
one evaluation of the table serves a step of every one of them.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from mutrate.stats.batched.likelihood import BatchCounts, BatchLogLikelihood
from mutrate.stats.fitting.concentrated import (
    HIGHEST_LOG_ALPHA,
    LOWEST_LOG_ALPHA,
    step_to_mode,
)
from mutrate.stats.fitting.newton import NewtonSearch, ValueSlopeCurvature
from mutrate.stats.fitting.result import MaximumLikelihoodFit, Mode
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.profiles.interpolated import Nodes, cell_width
from mutrate.stats.profiles.limits import LimitSearch
from mutrate.stats.profiles.profile_likelihood import LINEAR_ROOT, search_step

MOST_STEPS = 10  # a sample that needs more is unusual, and is left to a fit of its own
# In standard errors. The information is read where the last step starts, and a step is cheap here.
LAST_STEP = 1e-5
STRIDE = 0.3  # in log α; above its mode a likelihood is steep, and would need a finer table
# The nodes of a profile that are computed beforehand, in widths of its widest cell from the mode.
NODE_OFFSETS = np.arange(-4, 5) / 4


def nearest_modes(
    likelihood: BatchLogLikelihood, starts: Mapping[int, float], last_step: float = LAST_STEP
) -> dict[int, Mode]:
    """Return the mode that each sample reaches from its start in log α, by the sample's index."""
    searches = {
        index: NewtonSearch(start, LOWEST_LOG_ALPHA, HIGHEST_LOG_ALPHA, STRIDE)
        for index, start in starts.items()
    }
    modes = {}
    for _ in range(MOST_STEPS):
        indices = list(searches)
        rows = likelihood.at(indices, [search.x for search in searches.values()]).tolist()
        for index, value, slope, curvature in zip(indices, *rows, strict=True):
            if math.isnan(value):
                del searches[index]
            elif mode := step_to_mode(searches[index], value, slope, curvature, last_step):
                del searches[index]
                if mode.information > 0:
                    modes[index] = mode
        if not searches:
            break
    return modes


def sole_modes(
    likelihood: BatchLogLikelihood, starts: Mapping[int, float] | None = None
) -> dict[int, Mode]:
    """Return the mode of each sample whose likelihood is sure to have no other."""
    starting_values = likelihood.counts.starting_values
    if starts is None:
        starts = dict(enumerate(starting_values.log_alpha(likelihood.model).tolist()))
    modes = nearest_modes(likelihood, starts)
    heights = np.full(likelihood.counts.n_samples, np.nan)
    heights[list(modes)] = [mode.log_likelihood for mode in modes.values()]
    is_doubtful = starting_values.may_be_multimodal(likelihood.model, heights).tolist()
    return {index: mode for index, mode in modes.items() if not is_doubtful[index]}


class BatchFit:
    """The fit of samples of one family, in which α alone is estimated. Results are by index."""

    def __init__(self, samples: Sequence[Sample]) -> None:
        self.samples = samples
        counts = BatchCounts([sample.cultures for sample in samples])
        self.likelihood = BatchLogLikelihood(counts, samples[0].family.default_model)
        self.modes = sole_modes(self.likelihood)

    def fit(self, index: int) -> MaximumLikelihoodFit:
        """Return the fit of a sample that has a mode."""
        return MaximumLikelihoodFit(self.samples[index], self.modes[index])

    def confidence_limits(self, z: float) -> dict[int, float]:
        """Return the log α at which each deviance is z², above the mode if z > 0 and else below."""
        if abs(z) < LINEAR_ROOT:
            return {}
        end = HIGHEST_LOG_ALPHA if z > 0 else LOWEST_LOG_ALPHA
        searches = {
            index: LimitSearch(mode.log_alpha, end, z, search_step(mode.information**-0.5))
            for index, mode in self.modes.items()
        }
        limits = {}
        for _ in range(MOST_STEPS):
            indices = list(searches)
            points = [search.t for search in searches.values()]
            values, slopes, _ = self.likelihood.at(indices, points).tolist()
            for index, value, slope in zip(indices, values, slopes, strict=True):
                if math.isnan(value):
                    del searches[index]
                elif searches[index].step(value - self.modes[index].log_likelihood, slope):
                    limits[index] = searches.pop(index).limit
            if not searches:
                break
        return limits

    def profile_nodes(self) -> dict[int, Nodes]:
        """Return each profile of log α at the nodes near its mode, where it is most used."""
        indices = list(self.modes)
        modes = self.modes.values()
        log_alphas = np.array([mode.log_alpha for mode in modes])
        maxima = np.array([mode.log_likelihood for mode in modes])
        widths = np.array([cell_width(search_step(mode.information**-0.5)) for mode in modes])

        nodes: dict[int, dict[float, ValueSlopeCurvature]] = {index: {} for index in indices}
        for share in NODE_OFFSETS:
            offsets = share * widths
            columns = self.likelihood.at(indices, log_alphas + offsets)
            columns[0] -= maxima
            for index, offset, node in zip(
                indices, offsets.tolist(), columns.T.tolist(), strict=True
            ):
                if not math.isnan(node[0]):
                    nodes[index][offset] = tuple(node)
        return dict(nodes)
