"""Estimates for many samples. One that fails leaves the others standing."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

from mutrate.errors import NO_ESTIMATE, LimitError
from mutrate.reports import methods
from mutrate.schemas.batch import BatchAnswer, BatchRequest, EstimatedSample, FailedSample, Sharing
from mutrate.schemas.estimate import Quantity
from mutrate.schemas.fields import Notice
from mutrate.services import shared_parameters, tallies, work
from mutrate.services.batch_entries import Entries, Entry, accepted, entries_of, failed_sample
from mutrate.services.job import Job, job, notices
from mutrate.services.shared_parameters import JointFit
from mutrate.services.tallies import Source
from mutrate.settings import Settings
from mutrate.stats import progress
from mutrate.stats.batched.grouping import FEWEST_SAMPLES
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import one_pass
from mutrate.stats.inference.estimate import Inference
from mutrate.stats.inference.one_pass import BatchedResult
from mutrate.stats.profiles.profile_likelihood import RateProfile

# The most that is fitted in one pass. A chunk is also the unit that goes to another core.
MAX_CHUNK_SAMPLES = 500
MAX_CHUNK_SECONDS = 0.5

# A sample's answer, with its profile likelihood of log α if that was asked for.
Outcome = tuple[EstimatedSample | FailedSample, RateProfile | None]


@dataclass(frozen=True)
class Fits:
    """The results of a batch. Only the first three fields are filled if no parameter is shared."""

    answers: list[EstimatedSample | FailedSample]  # in the order of the request
    log_alpha_profiles: dict[str, RateProfile]  # by the sample's name, if they were asked for
    tallies: list[Source]  # of the kinds of mutation, each once
    shared: dict[str, Quantity] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)  # on what is shared
    joint: JointFit | None = None


@dataclass(frozen=True)
class _ChunkEstimator:
    """What the chunks of a batch have in common. It goes with each to the core that fits it."""

    joint: JointFit | None
    shared_names: Sequence[str]
    with_profiles: bool
    diagnose: bool

    def outcomes(self, chunk: Sequence[Entry]) -> Iterator[Outcome]:
        """Yield the outcome of each entry."""
        samples = [entry.task.sample for entry in chunk]
        if self.joint:
            samples = [self.joint.held(sample) for sample in samples]
        batched = self._fit_in_one_pass(chunk, samples)
        for index, (entry, sample) in enumerate(zip(chunk, samples, strict=True)):
            try:
                yield self._outcome(entry, sample, batched.get(index))
            except (*NO_ESTIMATE, LimitError) as error:
                yield failed_sample(entry.given, error), None

    def _fit_in_one_pass(
        self, chunk: Sequence[Entry], samples: Sequence[Sample]
    ) -> dict[int, BatchedResult | None]:
        """Return the batched fits of the samples that ask for maximum likelihood, by index."""
        indices = [index for index, entry in enumerate(chunk) if entry.task.options.method == "ml"]
        # The interval of a rate whose cell number has an error is made from the profile too.
        has_uncertain_cells = any(sample.log_cells_variance for sample in samples)
        results = one_pass.fit_together(
            [samples[index] for index in indices],
            z=chunk[0].task.options.deviance_root(samples[0]),
            with_profiles=self.with_profiles or has_uncertain_cells,
            with_rho_test=self.diagnose,
        )
        return dict(zip(indices, results, strict=True))

    def _outcome(self, entry: Entry, sample: Sample, batched: BatchedResult | None) -> Outcome:
        estimate = Inference(sample, entry.task.options, batched).estimate(self.diagnose)
        profile = estimate.log_alpha_profile if self.with_profiles else None
        if self.joint:
            estimate = self.joint.completed(entry.given.name, estimate)
        fields = dict(entry.task.answer(estimate, self.shared_names))
        fields["warnings"] = entry.warnings + fields["warnings"]
        return EstimatedSample(name=entry.given.name, labels=entry.given.labels, **fields), profile


def _collect(samples: Entries, outcomes: Sequence[Outcome], joint: JointFit | None) -> Fits:
    """Return the results, with the samples that were refused back in their places."""
    computed = (answer for answer, _ in outcomes)
    answers = [next(computed) if isinstance(sample, Entry) else sample for sample in samples]
    sources = tallies.sources(accepted(samples))
    tallies.correct_warnings(answers, sources)
    profiles = {answer.name: profile for answer, profile in outcomes if profile is not None}
    if joint is None:
        return Fits(answers, profiles, sources)
    quantities = joint.quantities
    return Fits(
        answers=answers,
        log_alpha_profiles=profiles,
        tallies=sources,
        shared={name: Quantity.model_validate(quantity) for name, quantity in quantities.items()},
        warnings=notices(joint.notes),
        joint=joint,
    )


def _estimate_seconds(
    entries: Sequence[Entry], shared_names: Sequence[str], n_compared: int
) -> float:
    """Return the expected time of the samples' own estimates, without that of a joint fit."""
    samples = [entry.task.given_sample for entry in entries]
    if shared_names:
        samples = [shared_parameters.held_at_defaults(sample, shared_names) for sample in samples]
    family_sizes = Counter(sample.family for sample in samples)
    seconds = sum(entry.task.weighting_seconds + entry.task.kinds_seconds for entry in entries)
    for entry, sample in zip(entries, samples, strict=True):
        least_compared = 1 if sample.log_cells_variance else 0
        seconds += work.sample_estimate(
            sample,
            entry.task.options,
            in_batch=family_sizes[sample.family] >= FEWEST_SAMPLES,
            n_compared=max(n_compared, least_compared),
        )
    return seconds


def _chunk_size(n_samples: int, seconds: float) -> int:
    """Return how many samples to fit at a time, if all of them take so many seconds."""
    if not n_samples:
        return 1
    return min(math.ceil(MAX_CHUNK_SECONDS * n_samples / seconds), MAX_CHUNK_SAMPLES)


def fitting(
    samples: Entries,
    shared: Sequence[str] | None,
    settings: Settings,
    *,
    n_compared: int = 0,
    diagnose: bool = True,
    bystanders: Collection[str] = (),
) -> Job[Fits]:
    """Return the job that estimates every sample, with the parameters named in `shared` in common.

    `n_compared` is the number of samples that each will be compared with. Unless it is zero, the
    profile likelihoods are kept. Without `diagnose`, the data are not checked against the model.
    The samples named in `bystanders` have no say in the shared values.
    """
    shared_names = list(dict.fromkeys(shared or ()))
    if shared_names:
        samples = shared_parameters.entries_estimating(samples, shared_names, settings)
    entries = accepted(samples)
    n_kind_rates = sum(len(entry.given.classes or ()) for entry in entries)
    remedy = "Merge some kinds, or send fewer samples."
    settings.check("grid_points", n_kind_rates, "rates of kinds of mutation", remedy, "classes")
    seconds = _estimate_seconds(entries, shared_names, n_compared)
    chunk_size = _chunk_size(len(entries), seconds)
    if shared_names and entries:
        seconds += work.shared([entry.task.given_sample for entry in entries], len(shared_names))

    def run() -> Fits:
        joint = shared_parameters.fit_jointly(entries, shared_names, bystanders)
        estimator = _ChunkEstimator(
            joint, shared_names if joint else [], with_profiles=n_compared > 0, diagnose=diagnose
        )
        if joint:
            # It holds every sample's tables, and is not sent to other processes.
            with progress.spreading(None):
                outcomes = progress.map_in_chunks(estimator.outcomes, entries, chunk_size)
        else:
            outcomes = progress.map_in_chunks(estimator.outcomes, entries, chunk_size)
        return _collect(samples, outcomes, joint)

    return job(settings, seconds, run)


def _answer(fits: Fits) -> BatchAnswer:
    return BatchAnswer(
        samples=fits.answers,
        shared=fits.shared,
        warnings=fits.warnings + tallies.spelling_warnings(fits.tallies),
        shared_tallies=tallies.shared_names(fits.tallies),
        methods=methods.batch(fits.answers),
    )


def estimate_all(samples: Entries, options: Sharing, settings: Settings) -> Job[BatchAnswer]:
    """Return the job that estimates these entries, whether they came as JSON or from a file."""
    return fitting(samples, options.shared, settings).then(_answer)


def batch(request: BatchRequest, settings: Settings) -> Job[BatchAnswer]:
    """Return the job that estimates every sample of the request."""
    return estimate_all(entries_of(request, settings), request, settings)
