"""What the batched fitter can work out for many samples, before each is estimated on its own."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from mutrate.errors import InputError
from mutrate.stats.batched import grouping
from mutrate.stats.batched.maximum_likelihood import BatchFit
from mutrate.stats.diagnostics import assumed_rho
from mutrate.stats.diagnostics.assumed_rho import Gains
from mutrate.stats.fitting.result import MaximumLikelihoodFit
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.profiles.interpolated import Nodes
from mutrate.stats.profiles.of_fit import FitProfiles
from mutrate.stats.profiles.profile_likelihood import RateProfile


@dataclass(frozen=True)
class BatchedResult:
    """One sample's fit, with whatever else was asked for and could be found in the same pass."""

    fit: MaximumLikelihoodFit
    log_alpha_limits: dict[float, float] = field(default_factory=dict)  # by their signed z
    profile_nodes: Nodes = field(default_factory=dict)
    rho_gains: Gains = field(default_factory=dict)


def _fit_batch(
    samples: Sequence[Sample], z: float | None, with_profiles: bool, with_rho_test: bool
) -> Iterator[tuple[int, BatchedResult]]:
    batch = BatchFit(samples)
    limits = {} if z is None else {signed: batch.confidence_limits(signed) for signed in (-z, z)}
    nodes = batch.profile_nodes() if with_profiles else {}
    gains = assumed_rho.batch_gains(batch) if with_rho_test else {}
    for index in batch.modes:
        own_limits = {signed: side[index] for signed, side in limits.items() if index in side}
        yield (
            index,
            BatchedResult(batch.fit(index), own_limits, nodes.get(index, {}), gains.get(index, {})),
        )


def fit_together(
    samples: Sequence[Sample],
    *,
    z: float | None = None,
    with_profiles: bool = False,
    with_rho_test: bool = False,
) -> list[BatchedResult | None]:
    """Return the result for each sample that can be batched, and None for the others.

    With `z`, a result has the limits of that profile interval for log α.
    """
    results: list[BatchedResult | None] = [None] * len(samples)
    for indices in grouping.batches(samples):
        members = [samples[index] for index in indices]
        if members[0].family.nuisance:
            continue
        try:
            for member, result in _fit_batch(members, z, with_profiles, with_rho_test):
                results[indices[member]] = result
        except InputError:
            continue  # the model refuses some count, and a single fit will say in which sample
    return results


def log_alpha_profiles(samples: Sequence[Sample]) -> list[RateProfile]:
    """Return each sample's profile likelihood of log α."""
    profiles = []
    for sample, result in zip(samples, fit_together(samples, with_profiles=True), strict=True):
        if result:
            profiles.append(FitProfiles(result.fit).log_alpha_table(result.profile_nodes))
        else:
            profiles.append(FitProfiles.of_sample(sample).log_alpha_table())
    return profiles
