"""What comparisons of single assays and of groups share: pairs, interactions and expressions."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from mutrate.errors import NO_ESTIMATE, InputError, listed, shorten
from mutrate.schemas import estimate as schemas
from mutrate.schemas.batch import Contrast, Contrasts, Interaction
from mutrate.schemas.experiment import SlopeDifference
from mutrate.schemas.fields import Notice
from mutrate.services.batch_entries import Entries, Entry, accepted
from mutrate.services.pairing import Pairing, Quartet, check_name
from mutrate.stats import progress
from mutrate.stats.experiments import comparison, expression
from mutrate.stats.experiments.comparison import Adjustment, Comparison
from mutrate.stats.experiments.expression import Expression
from mutrate.stats.inference.intervals import Quantity

PairT = TypeVar("PairT", bound=Contrast)
# It gives the product of some named rates, each to the power 1 or −1.
Ratio = Callable[[Mapping[str, int]], Comparison]

PAIR_SECONDS = 4e-4
EXPRESSION_SECONDS = 0.02  # for each name and operation in it


def check_methods(samples: Entries) -> None:
    """Refuse samples that ask for a method with no likelihood."""
    if any(entry.task.options.method != "ml" for entry in accepted(samples)):
        detail = "Samples are compared through their likelihoods. Use method 'ml'."
        raise InputError("unsupported_option", detail, "method")


def parsed_expressions(
    options: Contrasts, names: Collection[str], kind: str
) -> dict[str, Expression]:
    """Return each expression by its title, or refuse one that cannot be read."""
    parsed = {}
    for title, text in (options.expressions or {}).items():
        try:
            parsed[title] = expression.parse(text)
            for name in expression.names_in(parsed[title]):
                check_name(name, names, kind, "invalid_expression", "expressions")
        except InputError as error:
            detail = f"The expression '{shorten(title)}' cannot be read. {error.detail}"
            raise InputError(error.code, detail, f"expressions.{shorten(title)}") from None
    return parsed


def seconds(pairing: Pairing, parsed: Mapping[str, Expression]) -> float:
    """Return the expected time of the pairs, the interactions and the expressions."""
    n_parts = sum(len(list(expression.subexpressions(whole))) for whole in parsed.values())
    return pairing.n_contrasts * PAIR_SECONDS + n_parts * EXPRESSION_SECONDS


def adjusted_p_values(p_values: Sequence[float | None], method: Adjustment) -> list[float | None]:
    """Return the adjusted p-values. A test that has none still counts among the tests."""
    adjusted = comparison.adjust([1 if p is None else p for p in p_values], method)
    return [None if p is None else new for p, new in zip(p_values, adjusted, strict=True)]


def add_adjusted(
    tests: Sequence[Contrast | Interaction | SlopeDifference], method: Adjustment
) -> None:
    """Fill in `p_adjusted` for one family of tests."""
    adjusted = adjusted_p_values([test.p_value for test in tests], method)
    for test, p_adjusted in zip(tests, adjusted, strict=True):
        test.p_adjusted = p_adjusted


def _ratio_warnings(ratio: Quantity, zeros: list[str], crowded: list[str]) -> list[Notice]:
    has_bound = ratio.ci_low or ratio.ci_high is not None
    extent = "only a bound on one side" if has_bound else "no value and no bounds"
    warnings = []
    if zeros:
        message = (
            f"No count of {' or '.join(zeros)} is known to be above 0, so the fold change has"
            f" {extent}."
        )
        warnings.append(Notice(code="all_zeros", message=message))
    if crowded:
        message = (
            f"Every plate of {' and '.join(crowded)} is crowded, or every well grew, so the fold"
            f" change has {extent}."
        )
        if not has_bound:
            message += " The data cannot tell whether these rates differ."
        warnings.append(Notice(code="all_censored", message=message))
    if warnings:
        return warnings
    if not ratio.ci_low or ratio.ci_high is None:
        message = "The data do not bound the fold change on both sides."
        return [Notice(code="interval_at_limit", message=message)]
    return []


def _without_numbers(reason: Notice) -> dict[str, Any]:
    return {"fold_change": Quantity(None), "statistic": None, "p_value": None, "warnings": [reason]}


def _ratio_fields(
    ratio: Ratio, powers: Mapping[str, int], flat_sides: Mapping[str, int]
) -> dict[str, Any]:
    """Return a ratio's numbers and warnings. One that cannot be computed has a warning alone."""
    zeros = [name for name in powers if flat_sides[name] < 0]
    crowded = [name for name in powers if flat_sides[name] > 0]
    if len(zeros) > 1 and len({powers[name] for name in zeros}) == 1:
        message = (
            f"No count of {' or '.join(zeros)} is known to be above 0, so the ratio is not tested."
            " Written as an expression, it gets a bound."
        )
        return _without_numbers(Notice(code="all_zeros", message=message))
    try:
        result = ratio(powers)
    except NO_ESTIMATE as error:
        return _without_numbers(Notice(code=error.code, message=error.detail))
    return {**vars(result), "warnings": _ratio_warnings(result.fold_change, zeros, crowded)}


def pairs(
    kind: type[PairT],
    pairing: Pairing,
    flat_sides: Mapping[str, int],
    adjust: Adjustment,
    ratio: Ratio,
) -> list[PairT]:
    """Return the fold changes. `flat_sides` has each name with a rate, and its flat side."""

    def pair(names: tuple[str, str]) -> PairT:
        sample, reference = names
        fields = _ratio_fields(ratio, {sample: 1, reference: -1}, flat_sides)
        named = {"sample": sample, "reference": reference, "quantity": "mutation_rate"}
        return kind.model_validate(fields | named)

    results = progress.map_watched(pair, list(pairing.pairs(flat_sides)))
    add_adjusted(results, adjust)
    return results


def interactions(
    quartets: Iterable[Quartet], flat_sides: Mapping[str, int], adjust: Adjustment, ratio: Ratio
) -> list[Interaction]:
    """Return the ratio of each pair's fold changes in two conditions."""

    def interaction(quartet: Quartet) -> Interaction:
        fields = _ratio_fields(ratio, quartet.powers, flat_sides)
        return Interaction.model_validate(vars(quartet) | fields | {"ratio": fields["fold_change"]})

    results = progress.map_watched(interaction, list(quartets))
    add_adjusted(results, adjust)
    return results


def expressions(
    parsed: Mapping[str, Expression],
    flat_sides: Mapping[str, int],
    interval: Callable[[Expression], Quantity],
) -> tuple[dict[str, schemas.Quantity], list[Notice]]:
    """Return each expression's value and interval by its title, and the warnings on them."""
    quantities = {}
    warnings = []
    for title, whole in parsed.items():
        names = expression.names_in(whole)
        if absent := [name for name in names if name not in flat_sides]:
            quantity = Quantity(None)
            code = "expression_undefined"
            fault = f"has no value, because there is no estimate for {listed(absent)}."
        else:
            quantity = interval(whole)
            code = "expression_unbounded"
            fault = "has a denominator that can be zero, so a null bound is open."
            if crowded := [name for name in names if flat_sides[name] > 0]:
                fault = f"rests on {listed(crowded)}, with no upper bound, so a null bound is open."
        if None in (quantity.value, quantity.ci_low, quantity.ci_high):
            warnings.append(Notice(code=code, message=f"The expression '{shorten(title)}' {fault}"))
        quantities[title] = schemas.Quantity.model_validate(quantity)
    return quantities, warnings


def own_options(entries: Sequence[Entry], level: float) -> list[Notice]:
    """Return a warning if a sample has options that do not reach the pairs."""
    samples = (entry.given for entry in entries)
    if not any(
        given.hypothesis
        or given.interval not in (None, "profile")
        or given.confidence_level != level
        for given in samples
    ):
        return []
    message = (
        "interval, hypothesis and a sample's own confidence_level apply to the samples' estimates"
        f" only. Each pair has a two-sided test and a {100 * level:g}% interval."
    )
    return [Notice(code="unused_option", message=message)]
