"""Fold changes between samples, against a reference or for all pairs."""

from difflib import get_close_matches
from itertools import combinations

from mutrate.errors import InputError, shorten
from mutrate.reports import methods
from mutrate.schemas.batch import CompareAnswer, CompareOptions, CompareRequest, FailedSample, Pair
from mutrate.schemas.estimate import Shared
from mutrate.schemas.fields import Notice
from mutrate.services import batch, work
from mutrate.services.batch import Entries, Entry
from mutrate.services.job import Job, job
from mutrate.settings import Settings
from mutrate.stats import progress
from mutrate.stats.experiments import comparison
from mutrate.stats.fitting.ml import MaximumLikelihood
from mutrate.stats.inference.intervals import Quantity

Fitted = tuple[str, MaximumLikelihood]
COMPARES_ALPHA = Notice(
    code="compares_alpha",
    message="Final cells are absent, so this compares α, the mutations per culture. That is the"
    " fold change in rate only if the cultures grew to the same size.",
)


def _pair(sample: Fitted, reference: Fitted, level: float) -> Pair:
    fits = sample[1], reference[1]
    over, under = (fit.sample.rate_per_alpha for fit in fits)
    warnings = [] if over and under else [COMPARES_ALPHA]
    numbers: dict[str, object] = {"fold_change": Quantity(None), "statistic": None, "p_value": None}
    try:
        found = comparison.compare(*fits, over / under if over and under else 1, level)
    except InputError as error:
        warnings.append(Notice(code=error.code, message=error.detail))
    else:
        numbers = vars(found)
        if empty := [name for name, fit in (sample, reference) if fit.sample.all_zero]:
            extent = "only a bound on one side" if len(empty) == 1 else "no value and no bounds"
            message = f"No mutants in {' or '.join(empty)}, so the fold change has {extent}."
            warnings.append(Notice(code="all_zeros", message=message))
        elif not found.fold_change.ci_low or found.fold_change.ci_high is None:
            warnings.append(
                Notice(
                    code="interval_at_limit",
                    message="The data do not bound the fold change on both sides.",
                )
            )
    quantity = "mutation_rate" if over and under else "alpha"
    return Pair.model_validate(
        numbers
        | {
            "sample": sample[0],
            "reference": reference[0],
            "quantity": quantity,
            "warnings": warnings,
        }
    )


def _check(samples: Entries, reference: str | None) -> None:
    names = [
        sample.name if isinstance(sample, FailedSample) else sample.given.name for sample in samples
    ]
    if len(names) < 2:
        raise InputError(
            "too_few_samples",
            "A comparison needs at least two samples, and there is one.",
            "samples",
        )
    if reference is not None and reference not in names:
        offered = ", ".join(
            f"'{shorten(name)}'" for name in get_close_matches(reference, names, 5, cutoff=0)
        )
        detail = f"No sample is named '{shorten(reference)}'. The nearest names are {offered}."
        raise InputError("unknown_reference", detail, "reference")
    for sample in samples:
        if isinstance(sample, Entry) and sample.task.options.method != "ml":
            raise InputError(
                "unsupported_option",
                "Samples are compared by likelihood ratio. Use method 'ml'.",
                "method",
            )


def _caveats(entries: list[Entry], level: float) -> list[Notice]:
    found = []
    if bare := [entry.given.name for entry in entries if entry.given.final_cells is None]:
        message = (
            f"Pairs with {shorten(', '.join(bare), 300)} compare α, as those have no final cells."
        )
        found.append(
            COMPARES_ALPHA
            if len(bare) == len(entries)
            else Notice(code="compares_alpha", message=message)
        )
    givens = [entry.given for entry in entries]
    if any(
        given.hypothesis
        or given.interval not in (None, "profile")
        or given.confidence_level != level
        for given in givens
    ):
        message = (
            "interval, hypothesis and a sample's own confidence_level apply to the samples'"
            f" estimates only. Each pair has a two-sided test and a {100 * level:g}% profile"
            " interval."
        )
        found.append(Notice(code="unused_option", message=message))
    return found


def compare_all(
    samples: Entries, options: CompareOptions, shared: Shared, settings: Settings
) -> Job[CompareAnswer]:
    reference = options.reference
    _check(samples, reference)
    shares = {
        each.given.name: work.comparisons(each.task.sample)
        for each in samples
        if isinstance(each, Entry)
    }
    others = len(samples) - 1
    count = others if reference else others * len(samples) // 2
    settings.check("pairs", count, "pairs", "Name a reference, or send fewer samples.", "reference")

    def run() -> CompareAnswer:
        results = progress.each(batch.compute, samples)
        fits = {answer.name: fit for answer, fit in results if fit}
        failed = {
            answer.name: answer.error for answer, _ in results if isinstance(answer, FailedSample)
        }
        if reference in failed or len(fits) < 2:
            name = reference if reference in failed else next(iter(failed))
            detail = (
                f"Nothing can be compared, because '{shorten(name)}' has no estimate."
                f" {failed[name].detail}"
            )
            raise InputError(failed[name].code, detail, "samples")
        names = (
            [(reference, name) for name in fits if name != reference]
            if reference
            else list(combinations(fits, 2))
        )
        level = shared.confidence_level
        pairs = progress.each(
            lambda pair: _pair((pair[1], fits[pair[1]]), (pair[0], fits[pair[0]]), level), names
        )
        adjusted = comparison.adjust(
            [1 if pair.p_value is None else pair.p_value for pair in pairs], options.adjust
        )
        for pair, p_adjusted in zip(pairs, adjusted, strict=True):
            pair.p_adjusted = None if pair.p_value is None else p_adjusted
        warnings = _caveats([sample for sample in samples if isinstance(sample, Entry)], level)
        if failed:
            message = (
                f"{len(failed)} sample(s) have no estimate and are in no pair:"
                f" {shorten(', '.join(failed), 300)}."
            )
            warnings.append(Notice(code="samples_left_out", message=message))
        return CompareAnswer(
            samples=[answer for answer, _ in results],
            pairs=pairs,
            adjust=options.adjust,
            confidence_level=level,
            methods=methods.comparison(options.adjust),
            warnings=warnings,
        )

    total = sum(shares.values())
    pairing = total + others * shares.get(reference, 0) if reference else others * total
    return job(settings, batch.seconds(samples) + pairing, run)


def compare(request: CompareRequest, settings: Settings) -> Job[CompareAnswer]:
    return compare_all(batch.entries(request, settings), request, request, settings)
