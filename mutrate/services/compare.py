"""Fold changes between single assays, against a reference or for all pairs."""

import math
from collections import defaultdict
from functools import cache

from mutrate.errors import InputError, listed, shorten
from mutrate.reading.guessing import names as words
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
from mutrate.services import batch, contrasts
from mutrate.services.batch_entries import Entries, Entry, entries_of
from mutrate.services.job import Job, job
from mutrate.settings import Settings
from mutrate.stats.experiments import comparison, ranges
from mutrate.stats.experiments.comparison import Comparison
from mutrate.stats.experiments.expression import Expression, names_in
from mutrate.stats.inference import rate as rates
from mutrate.stats.inference.intervals import Quantity, normal_quantile
from mutrate.stats.profiles.combined import with_normal_error
from mutrate.stats.profiles.profile_likelihood import RateProfile

COMPARES_ALPHA = Notice(
    code="compares_alpha",
    message="Final cells are absent, so this compares α, the mutations per culture. That is the"
    " fold change in rate only if the cultures grew to the same size.",
)


def _bare(entries: list[Entry]) -> list[Notice]:
    bare = [entry.given.name for entry in entries if entry.task.sample.cultures.final_cells is None]
    if len(bare) in (0, len(entries)):
        return [COMPARES_ALPHA] if bare else []
    message = f"Pairs with {shorten(', '.join(bare), 300)} compare α, as those have no final cells."
    return [Notice(code="compares_alpha", message=message)]


def _repeats(entries: list[Entry]) -> list[Notice]:
    """Samples whose labels are the same, but for a day, an experiment's number or the like."""
    groups = defaultdict(list)
    for entry in entries:
        if labels := entry.given.labels:
            lasting = (item for item in labels.items() if not words.marks_repeats(item[0]))
            groups[frozenset(lasting)].append(entry.given.name)
    if not (repeats := next((names for names in groups.values() if len(names) > 1), None)):
        return []
    message = (
        f"By their labels, some samples are repeats of one another, such as {listed(repeats[:2])}."
        " Comparing single assays leaves out how repeats vary, and so finds too many differences."
        " Use /experiment (mutrate experiment) for one rate per group."
    )
    return [Notice(code="repeats_found", message=message)]


def _check_fits(fits: list[EstimatedSample | FailedSample], reference: str | None) -> list[Notice]:
    failed = {each.name: each.error for each in fits if isinstance(each, FailedSample)}
    if reference in failed or len(fits) - len(failed) < 2:
        name = reference if reference in failed else next(iter(failed))
        detail = f"Nothing can be compared, because '{shorten(name)}' has no estimate."
        raise InputError(failed[name].code, f"{detail} {failed[name].detail}", "samples")
    message = f"{len(failed)} sample(s) have no estimate and are in no pair: {listed(failed)}."
    return [Notice(code="samples_left_out", message=message)] if failed else []


def compare_all(
    samples: Entries, options: CompareOptions, shared: Shared, sharing: Sharing, settings: Settings
) -> Job[CompareAnswer]:
    if len(samples) < 2:
        detail = "A comparison needs at least two samples, and there is one."
        raise InputError("too_few_samples", detail, "samples")
    names = [each.name if isinstance(each, FailedSample) else each.given.name for each in samples]
    parsed, seconds = contrasts.checked(options, names, "sample", settings)
    contrasts.check_methods(samples)
    entries = [each for each in samples if isinstance(each, Entry)]
    assays = {each.given.name: each.task.sample for each in entries}
    factors = {name: sample.rate_per_alpha for name, sample in assays.items()}
    for title, expression in parsed.items():
        if len({factors[name] is None for name in names_in(expression) if name in factors}) > 1:
            detail = (
                f"The expression '{shorten(title)}' mixes samples with and without final cells."
            )
            raise InputError("invalid_expression", detail, f"expressions.{shorten(title)}")
    level = shared.confidence_level
    z = normal_quantile(level)

    def compared(fits: batch.Fits) -> CompareAnswer:
        left_out, curves, drift = (
            _check_fits(fits.answers, options.reference),
            fits.log_alpha_profiles,
            fits.drift,
        )
        shifts = {name: drift.shifts[at] for name, at in fits.rows.items()} if drift else {}

        @cache
        def rate(name: str, of_alpha: bool) -> RateProfile:
            return curves[name] if of_alpha else rates.log_rate_profile(assays[name], curves[name])

        def pair(over: str, under: str) -> Comparison:
            of_alpha = not (factors[over] and factors[under])
            found = comparison.compare(
                rate(over, of_alpha), rate(under, of_alpha), z, options.assay_sd
            )
            return drift.comparison(found, shifts[over] - shifts[under], True) if drift else found

        def interval(expression: Expression) -> Quantity:
            named: dict[str, RateProfile] = {
                name: with_normal_error(rate(name, False), options.assay_sd**2)
                for name in names_in(expression)
            }
            found = ranges.interval(expression, ranges.profile_region(named, z))
            values = {
                name: 0 if each.flat_side else math.exp(each.mode) for name, each in named.items()
            }
            return contrasts.drifting(found, expression, values, shifts, drift) if drift else found

        empty = {name: bool(curve.flat_side) for name, curve in curves.items()}
        pairs = contrasts.pairs(Pair, empty, options.reference, options.adjust, pair)
        for each in pairs:
            if not (factors[each.sample] and factors[each.reference]):
                each.quantity, each.warnings = "alpha", [COMPARES_ALPHA, *each.warnings]
        expressions, doubts = contrasts.expressions(parsed, curves, interval)
        caveats = _bare(entries) + contrasts.own_options(entries, level)
        return CompareAnswer(
            samples=fits.answers,
            shared=fits.shared,
            pairs=pairs,
            adjust=options.adjust,
            confidence_level=level,
            methods=(
                f"{methods.batch(fits.answers)}"
                f" {methods.comparison(options.adjust, options.assay_sd)}"
            ),
            assay_sd=options.assay_sd,
            expressions=expressions,
            warnings=fits.warnings + caveats + left_out + _repeats(entries) + doubts,
        )

    computed = batch.fitting(samples, sharing.shared, settings, n_compared=len(samples)).then(
        compared, seconds
    )
    return job(settings, computed.seconds, computed.run)


def compare(request: CompareRequest, settings: Settings) -> Job[CompareAnswer]:
    return compare_all(entries_of(request, settings), request, request, request, settings)
