"""The likelihood of many samples under some change to their model, maximised over each one's α."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from mutrate.errors import InputError
from mutrate.stats.arrays import Floats
from mutrate.stats.batched import grouping
from mutrate.stats.batched.likelihood import BatchCounts, BatchLogLikelihood
from mutrate.stats.batched.maximum_likelihood import sole_modes
from mutrate.stats.fitting import maximum_likelihood
from mutrate.stats.fitting.concentrated import ConcentratedLikelihood
from mutrate.stats.fitting.family import ModelFamily
from mutrate.stats.fitting.likelihood import LogLikelihood, PreparedCounts
from mutrate.stats.fitting.result import Mode
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.model.parameters import Model
from mutrate.stats.progress import checkpoint

# It turns a sample's family into the one to fit, as by holding a parameter at some value.
Change = Callable[[ModelFamily], ModelFamily]

MOST_KEPT_CULTURES = 3000  # of samples that are fitted singly, whose tables take up to 10 kB each


@dataclass(frozen=True)
class Modes:
    """Each sample's maximum under one change. The numbers are NaN for one that was not fitted."""

    log_likelihoods: Floats
    log_alphas: Floats
    informations: Floats  # on log α; 0 where an α of 0 or ∞ fits best
    models: list[Model]  # with α = 1, and any parameter of the sample's own at its estimate
    start_errors: Floats  # how far each log α lay from its starting value, where that is known


class JointLikelihood:
    """The samples' likelihoods, with the tables that serve every change."""

    def __init__(self, samples: Sequence[Sample], most_kept_counts: float = math.inf) -> None:
        """Batches past `most_kept_counts` distinct counts are tabulated anew for each change."""
        self.samples = samples
        self._batches = grouping.batches(samples)
        self._kept_batches: dict[int, BatchCounts] = {}  # by the index of the first sample
        self._room_for_counts = most_kept_counts
        self._prepared: dict[int, PreparedCounts] = {}
        self._n_kept_cultures = 0

    def modes(
        self, change: Change, near: Modes | None = None, only: Collection[int] | None = None
    ) -> Modes:
        """Return the maximum of every sample, or of `only` some. Searches start as `near`'s did."""
        wanted = set(range(len(self.samples)) if only is None else only)
        rows = np.full((3, len(self.samples)), np.nan)
        models = [sample.family.default_model for sample in self.samples]
        start_errors = np.zeros(len(self.samples)) if near is None else near.start_errors.copy()

        for indices in self._batches:
            family = change(self.samples[indices[0]].family)
            members = [member for member, index in enumerate(indices) if index in wanted]
            if family.nuisance or not members:
                continue
            counts = self._batch_counts(indices)
            guesses = counts.starting_values.log_alpha(family.default_model)
            starts = (guesses + start_errors[indices]).tolist()
            try:
                likelihood = BatchLogLikelihood(counts, family.default_model)
                modes = sole_modes(likelihood, {member: starts[member] for member in members})
            except InputError:
                continue  # the model refuses some count, and a single fit will say in which sample
            for member, mode in modes.items():
                index = indices[member]
                rows[:, index] = mode[:3]
                models[index] = family.default_model
                start_errors[index] = mode.log_alpha - guesses[member]
                wanted.remove(index)

        for index in sorted(wanted):
            family = change(self.samples[index].family)
            mode = self._single_mode(index, family)
            rows[:, index] = mode[:3]
            models[index] = family.model_at(mode.nuisance)
        log_likelihoods, log_alphas, informations = rows
        return Modes(log_likelihoods, log_alphas, informations, models, start_errors)

    def _batch_counts(self, indices: Sequence[int]) -> BatchCounts:
        """Return a batch's counts, which are kept with their tables while there is room."""
        if indices[0] in self._kept_batches:
            return self._kept_batches[indices[0]]
        counts = BatchCounts([self.samples[index].cultures for index in indices])
        n_distinct = sum(terms.counts.k.size for terms in counts.terms)
        if n_distinct <= self._room_for_counts:
            self._kept_batches[indices[0]] = counts
            self._room_for_counts -= n_distinct
        return counts

    def _single_mode(self, index: int, family: ModelFamily) -> Mode:
        checkpoint()
        sample = self.samples[index].with_family(family)
        counts = self._prepared.get(index) or PreparedCounts(sample.cultures)
        if index not in self._prepared and self._n_kept_cultures < MOST_KEPT_CULTURES:
            self._prepared[index] = counts
            self._n_kept_cultures += sample.cultures.n
        concentrated = ConcentratedLikelihood(LogLikelihood(counts, family))
        if family.nuisance or sample.cultures.are_extreme:
            return maximum_likelihood.fit(sample, concentrated).mode
        # At a far value of a shared parameter, the best α may be the end of its range.
        return concentrated.mode(())
