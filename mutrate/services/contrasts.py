"""What comparisons of single assays and of groups share: names, pairs, expressions and caveats."""

from collections.abc import Callable, Collection, Mapping, Sequence
from difflib import get_close_matches
from itertools import combinations
from typing import TypeVar

import numpy as np

from mutrate.errors import NO_ESTIMATE, InputError, listed, shorten
from mutrate.schemas import estimate as schemas
from mutrate.schemas.batch import Contrast, Contrasts
from mutrate.schemas.fields import Notice
from mutrate.services.batch_entries import Entries, Entry
from mutrate.settings import Settings
from mutrate.stats import progress
from mutrate.stats.arrays import Floats
from mutrate.stats.experiments import comparison, expression
from mutrate.stats.experiments.comparison import Adjustment, Comparison
from mutrate.stats.experiments.drift import Drift
from mutrate.stats.experiments.expression import Expression
from mutrate.stats.inference.intervals import Quantity

C = TypeVar("C", bound=Contrast)
PAIR_SECONDS, EXPRESSION_SECONDS = 4e-4, 0.02  # the second for each name and divisor in it


def check_name(name: str, names: Collection[str], what: str, code: str, field: str) -> None:
    if name not in names:
        offered = listed(map(shorten, get_close_matches(name, names, 5, cutoff=0)))
        detail = f"No {what} is named '{shorten(name)}'. The nearest names are {offered}."
        raise InputError(code, detail, field)


def check_methods(samples: Entries) -> None:
    if any(isinstance(each, Entry) and each.task.options.method != "ml" for each in samples):
        detail = "Samples are compared through their likelihoods. Use method 'ml'."
        raise InputError("unsupported_option", detail, "method")


def checked(
    options: Contrasts, names: Collection[str], what: str, settings: Settings
) -> tuple[dict[str, Expression], float]:
    """The expressions, parsed, and the seconds that they and the pairs will take."""
    if options.reference is not None:
        check_name(options.reference, names, what, "unknown_reference", "reference")
    others = len(names) - 1
    pairs = others if options.reference else others * len(names) // 2
    settings.check(
        "pairs", pairs, "pairs", f"Name a reference, or send fewer {what}s.", "reference"
    )
    parsed = {}
    for title, text in (options.expressions or {}).items():
        try:
            parsed[title] = expression.parse(text)
            for name in expression.names_in(parsed[title]):
                check_name(name, names, what, "invalid_expression", "expressions")
        except InputError as error:
            detail = f"The expression '{shorten(title)}' cannot be read. {error.detail}"
            raise InputError(error.code, detail, f"expressions.{shorten(title)}") from None
    parts = sum(len(list(expression.subexpressions(each))) for each in parsed.values())
    return parsed, pairs * PAIR_SECONDS + parts * EXPRESSION_SECONDS


def _pair_warnings(found: Comparison, empty: list[str]) -> list[Notice]:
    if empty:
        extent = "only a bound on one side" if len(empty) == 1 else "no value and no bounds"
        message = f"No mutants in {' or '.join(empty)}, so the fold change has {extent}."
        return [Notice(code="all_zeros", message=message)]
    if not found.fold_change.ci_low or found.fold_change.ci_high is None:
        message = "The data do not bound the fold change on both sides."
        return [Notice(code="interval_at_limit", message=message)]
    return []


def pairs(
    kind: type[C],
    empty: dict[str, bool],
    reference: str | None,
    adjust: Adjustment,
    compare: Callable[[str, str], Comparison],
) -> list[C]:
    """Each name over the reference, or each later over each earlier. `empty`: no mutants."""

    def pair(names: tuple[str, str]) -> C:
        under, over = names
        try:
            found = compare(over, under)
        except NO_ESTIMATE as error:
            numbers = {"fold_change": Quantity(None), "statistic": None, "p_value": None}
            warnings = [Notice(code=error.code, message=error.detail)]
        else:
            numbers = vars(found)
            warnings = _pair_warnings(found, [name for name in (over, under) if empty[name]])
        named = {"sample": over, "reference": under, "quantity": "mutation_rate"}
        return kind.model_validate(numbers | named | {"warnings": warnings})

    chosen = (
        list(combinations(empty, 2))
        if reference is None
        else [(reference, name) for name in empty if name != reference]
    )
    found = progress.map_watched(pair, chosen)
    p_values = [1 if each.p_value is None else each.p_value for each in found]
    for each, p_adjusted in zip(found, comparison.adjust(p_values, adjust), strict=True):
        each.p_adjusted = None if each.p_value is None else p_adjusted
    return found


def expressions(
    parsed: dict[str, Expression],
    usable: Collection[str],
    interval: Callable[[Expression], Quantity],
) -> tuple[dict[str, schemas.Quantity], list[Notice]]:
    found, warnings = {}, []
    for title, each in parsed.items():
        if absent := [name for name in expression.names_in(each) if name not in usable]:
            quantity, code = Quantity(None), "expression_undefined"
            message = f"has no value, because there is no estimate for {listed(absent)}."
        else:
            quantity, code = interval(each), "expression_unbounded"
            message = "has a denominator that can be zero, so a null bound is open."
        if None in (quantity.value, quantity.ci_low, quantity.ci_high):
            warnings.append(
                Notice(code=code, message=f"The expression '{shorten(title)}' {message}")
            )
        found[title] = schemas.Quantity.model_validate(quantity)
    return found, warnings


def own_options(samples: Sequence[Entry], level: float) -> list[Notice]:
    if not any(
        given.hypothesis
        or given.interval not in (None, "profile")
        or given.confidence_level != level
        for given in (sample.given for sample in samples)
    ):
        return []
    message = (
        "interval, hypothesis and a sample's own confidence_level apply to the samples' estimates"
        f" only. Each pair has a two-sided test and a {100 * level:g}% interval."
    )
    return [Notice(code="unused_option", message=message)]


def drifting(
    found: Quantity,
    each: Expression,
    rates: Mapping[str, float],
    shifts: Mapping[str, Floats],
    drift: Drift,
) -> Quantity:
    """An expression's interval, widened for the shared parameters that move its rates."""
    moved = {name: rates[name] * np.exp(shifts[name]) for name in expression.names_in(each)}
    return drift.widened(found, expression.evaluate(each, moved))
