"""Fold changes between single assays, against a reference or for all pairs."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from mutrate.errors import InputError, listed, shorten
from mutrate.reading.guessing.names import marks_repeats
from mutrate.reports import methods
from mutrate.schemas.batch import (
    CompareAnswer,
    CompareOptions,
    CompareRequest,
    EstimatedSample,
    FailedSample,
    Pair,
    Sharing,
)
from mutrate.schemas.estimate import Shared
from mutrate.schemas.fields import Notice
from mutrate.services import batch, contrasts, kind_contrasts, tallies
from mutrate.services.batch_entries import Entries, Entry, accepted, entries_of, refusal_for
from mutrate.services.compared_rates import ComparedRates
from mutrate.services.job import Job, job
from mutrate.services.pairing import Labels, Pairing
from mutrate.settings import Settings
from mutrate.stats.experiments.comparison import PUBLISHED_ASSAY_SD
from mutrate.stats.experiments.expression import Expression, names_in
from mutrate.stats.inference.intervals import normal_quantile

REFIT_SECONDS = {1: 0.02, 2: 0.5}  # for a pair, by the number of shared parameters

COMPARES_ALPHA = Notice(
    code="compares_alpha",
    message="Final cells are absent, so this compares the mutations per culture. That is the"
    " fold change in rate only if the cultures grew to the same size.",
)


def _without_cells(entries: Sequence[Entry]) -> list[str]:
    return [entry.given.name for entry in entries if not entry.task.given_sample.rate_per_alpha]


def _alpha_warnings(entries: Sequence[Entry]) -> list[Notice]:
    """Return a warning if some samples have no final cells, and so no rate to compare."""
    names = _without_cells(entries)
    if not names:
        return []
    if len(names) == len(entries):
        return [COMPARES_ALPHA]
    message = (
        f"Pairs with {shorten(', '.join(names), 300)} compare α, as those have no final cells."
    )
    return [Notice(code="compares_alpha", message=message)]


def _repeat_warnings(entries: Sequence[Entry]) -> list[Notice]:
    """Return a warning if samples have the same labels, but for a day or the like."""
    by_lasting_labels = defaultdict(list)
    for entry in entries:
        if labels := entry.given.labels:
            lasting = frozenset(item for item in labels.items() if not marks_repeats(item[0]))
            by_lasting_labels[lasting].append(entry.given.name)
    repeats = next((names for names in by_lasting_labels.values() if len(names) > 1), None)
    if not repeats:
        return []
    message = (
        f"By their labels, some samples are repeats of one another, such as {listed(repeats[:2])}."
        " Comparing single assays leaves out how repeats vary, and so finds too many differences."
        " Use /experiment (mutrate experiment) for one rate per group."
    )
    return [Notice(code="repeats_found", message=message)]


def _failure_warnings(
    answers: Sequence[EstimatedSample | FailedSample], references: Sequence[str]
) -> list[Notice]:
    """Return a warning that names the samples with no estimate, or refuse if no pair is left."""
    failed = {answer.name: answer for answer in answers if isinstance(answer, FailedSample)}
    has_lost_reference = bool(references) and all(name in failed for name in references)
    if has_lost_reference or len(answers) - len(failed) < 2:
        name = references[0] if has_lost_reference else next(iter(failed))
        detail = f"Nothing can be compared, because '{shorten(name)}' has no estimate."
        cause = failed[name].error
        error = InputError(cause.code, f"{detail} {cause.detail}", "samples")
        raise refusal_for(failed[name], answers, error)
    if not failed:
        return []
    message = f"{len(failed)} sample(s) have no estimate and are in no pair: {listed(failed)}."
    return [Notice(code="samples_left_out", message=message)]


def _check_units(expressions: Mapping[str, Expression], entries: Sequence[Entry]) -> None:
    """Refuse an expression that would mix rates with numbers of mutations."""
    has_cells = {
        entry.given.name: bool(entry.task.given_sample.rate_per_alpha) for entry in entries
    }
    for title, expression in expressions.items():
        if len({has_cells[name] for name in names_in(expression) if name in has_cells}) > 1:
            detail = (
                f"The expression '{shorten(title)}' mixes samples with and without final cells."
            )
            raise InputError("invalid_expression", detail, f"expressions.{shorten(title)}")


def _fragility(pair: Pair, level: float) -> list[Notice]:
    """Return a remark if a significant pair would not survive the best published repeats."""
    least_sd = PUBLISHED_ASSAY_SD[0]
    is_significant = pair.p_value is not None and pair.p_value < 1 - level
    if not is_significant or (pair.tolerated_assay_sd or 0) >= least_sd:
        return []
    message = (
        "It is not significant if repeats of these assays would vary as even the best published"
        f" ones do (a standard deviation of {least_sd} in the log rate)."
    )
    return [Notice(code="repeat_variation", message=message)]


def _telling_labels(labels: Mapping[str, Labels], within: Sequence[str]) -> dict[str, Labels]:
    """Return each sample's labels, less those outside `within` that are the same in all of them."""
    first, *others = labels.values()
    kept = {label.casefold() for label in within}
    constant = {
        key
        for key, value in first.items()
        if key.casefold() not in kept and all(other.get(key) == value for other in others)
    }
    return {
        name: {key: value for key, value in own.items() if key not in constant}
        for name, own in labels.items()
    }


def compare_all(
    samples: Entries, options: CompareOptions, shared: Shared, sharing: Sharing, settings: Settings
) -> Job[CompareAnswer]:
    """Return the job that compares these entries, whether they came as JSON or from a file."""
    if len(samples) < 2:
        detail = "A comparison needs at least two samples, and there is one."
        raise InputError("too_few_samples", detail, "samples")
    labelled = [sample.given if isinstance(sample, Entry) else sample for sample in samples]
    labels = _telling_labels(
        {sample.name: sample.labels for sample in labelled}, options.within or ()
    )
    pairing = Pairing(labels, options, "sample", settings)
    parsed = contrasts.parsed_expressions(options, labels, "sample")
    contrasts.check_methods(samples)
    samples = tallies.with_every_kind(samples)
    entries = accepted(samples)
    _check_units(parsed, entries)
    level = shared.confidence_level

    def answer(fits: batch.Fits) -> CompareAnswer:
        on_failures = _failure_warnings(fits.answers, pairing.references)
        rates = ComparedRates(entries, fits, options.assay_sd, normal_quantile(level))
        pairs = contrasts.pairs(Pair, pairing, rates.flat_sides, options.adjust, rates.ratio)
        for pair in pairs:
            if not rates.have_rates(pair.sample, pair.reference):
                pair.quantity = "alpha"
                pair.warnings.insert(0, COMPARES_ALPHA)
            if not options.assay_sd:
                pair.fragile = _fragility(pair, level)
        quartets = pairing.quartets(rates.flat_sides)
        expressions, on_expressions = contrasts.expressions(
            parsed, rates.flat_sides, rates.expression
        )
        # Among repeats, a pair that also differs in its day is the lesser of the two faults.
        on_labels = _repeat_warnings(entries) or pairing.warnings(rates.flat_sides)
        result = CompareAnswer(
            samples=fits.answers,
            shared=fits.shared,
            shared_titres=[titre.names for titre in rates.shared_titres],
            pairs=pairs,
            within=options.within or [],
            interactions=contrasts.interactions(
                quartets, rates.flat_sides, options.adjust, rates.ratio
            ),
            adjust=options.adjust,
            confidence_level=level,
            assay_sd=options.assay_sd,
            expressions=expressions,
            warnings=[
                *fits.warnings,
                *_alpha_warnings(entries),
                *contrasts.own_options(entries, level),
                *on_failures,
                *on_labels,
                *on_expressions,
            ],
        )
        kind_contrasts.add_to_comparison(result, fits.tallies, rates.log_fold_change_limits)
        result.methods = methods.comparison(result)
        return result

    fitting = batch.fitting(samples, sharing.shared, settings, n_compared=len(samples))
    refit_seconds = pairing.n_contrasts * REFIT_SECONDS.get(len(set(sharing.shared or ())), 0)
    kind_seconds = kind_contrasts.seconds(entries, pairing.n_contrasts)
    whole = fitting.then(answer, contrasts.seconds(pairing, parsed) + refit_seconds + kind_seconds)
    return job(settings, whole.seconds, whole.run)


def compare(request: CompareRequest, settings: Settings) -> Job[CompareAnswer]:
    """Return the job that compares the request's samples."""
    return compare_all(entries_of(request, settings), request, request, request, settings)
