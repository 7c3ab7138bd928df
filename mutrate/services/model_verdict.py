"""Which of the fitted models the data leave open, and how far the results depend on the choice."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from mutrate.schemas.fields import Notice
from mutrate.schemas.models import Candidate

OPEN_AIC_GAP = 4.0  # a model this near the best has support of its own
DECISIVE_AIC_GAP = 10.0  # and one this far from it has none
LARGEST_RATIO_IN_PERCENT = 1.5  # a larger change of the rate is worded as a fold change
LEAST_WORDED_RATIO = 1e-9  # stands for a ratio of zero, whose inverse is worded
NO_PROOF = "A better fit is no proof of a mechanism: other causes can give the same counts."


@dataclass(frozen=True)
class Verdict:
    """The outcome of the choice. The fields are those of the answer."""

    best: str
    verdict: str
    rate_range: list[float]
    fold_change_spread: float | None
    warnings: list[Notice]


def fold_change_ratio(one: Candidate, other: Candidate) -> float | None:
    """Return the largest factor between two models' fold changes, over all pairs of samples."""
    log_ratios = [
        math.log(ours.alpha.value / theirs.alpha.value)
        for ours, theirs in zip(one.samples, other.samples, strict=True)
        if ours.alpha.value and theirs.alpha.value
    ]
    return math.exp(np.ptp(log_ratios)) if len(log_ratios) > 1 else None


def _aic(candidate: Candidate) -> float:
    """Return the AIC of a model that was fitted."""
    assert candidate.aic is not None
    return candidate.aic


def _rate_range(candidates: Sequence[Candidate]) -> list[float]:
    ratios = [candidate.rate_ratio for candidate in candidates if candidate.rate_ratio]
    return [min(ratios), max(ratios)] if ratios else []


def _two_figures(number: float) -> str:
    """Return a number to two significant figures, as 190 and not 1.9e+02."""
    return f"{float(f'{number:.2g}'):g}"


def _ratio_in_words(ratio: float) -> str:
    """Return words such as "20% higher than" or "3 times"."""
    if ratio >= LARGEST_RATIO_IN_PERCENT:
        return f"{_two_figures(ratio)} times"
    if ratio <= 1 / LARGEST_RATIO_IN_PERCENT:
        return f"{_two_figures(1 / max(ratio, LEAST_WORDED_RATIO))}-fold lower than"
    direction = "higher" if ratio > 1 else "lower"
    return f"{abs(ratio - 1):.0%} {direction} than"


def _spread_in_words(spread: float) -> str:
    """Return words such as "by 20%" or "3-fold"."""
    if spread > LARGEST_RATIO_IN_PERCENT:
        return f"{_two_figures(spread)}-fold"
    return f"by {spread - 1:.0%}" if spread >= 1.01 else "by under 1%"


def _is_extension(candidate: Candidate, best: Candidate) -> bool:
    """Return whether a model is the best one with a second departure added."""
    return "+" in candidate.name and best.name in candidate.name.split("+")


def _favoured_sentences(ranked: Sequence[Candidate], rivals: Sequence[Candidate]) -> str:
    """Return the one model that the data favour, and what that choice does to the rate."""
    best = ranked[0]
    text = f"The data favour {best.description}"
    if rivals and _aic(rivals[0]) - _aic(best) < DECISIVE_AIC_GAP:
        text += ", though not decisively"
    text += "."
    if best.name != "standard" and best.rate_ratio is not None:
        text += f" The rate is then {_ratio_in_words(best.rate_ratio)} that of the standard model."
    elif len(ranked) > 1 and (ratios := _rate_range(ranked)):
        low, high = map(_two_figures, ratios)
        text += f" The other models would give {low} to {high} times its rate."
    return text


def _range_sentence(rate_range: list[float], fold_change_spread: float | None) -> str:
    """Return how much the rates and the fold changes differ between the open models."""
    if not rate_range:
        return ""
    low, high = rate_range
    text = (
        f" Among them the rate varies {_spread_in_words(high / low)}, from {_two_figures(low)}"
        f" to {_two_figures(high)} times the standard model's."
    )
    if fold_change_spread:
        extent = _spread_in_words(fold_change_spread)
        text += f" A fold change between two samples varies {extent} at the most."
    return text


def open_names(criteria: Mapping[str, float]) -> set[str]:
    """Return the names of the models that the data leave open, given the AIC of each.

    With six pairs to try, one of them often beats a true standard model by chance. So a pair rules
    that model out only by a decisive gap.
    """
    lowest = min(criteria.values())
    names = {name for name, aic in criteria.items() if aic - lowest < OPEN_AIC_GAP}
    lowest_without_pairs = min(aic for name, aic in criteria.items() if "+" not in name)
    standard = criteria.get("standard", math.inf)
    if standard - lowest_without_pairs < OPEN_AIC_GAP and standard - lowest < DECISIVE_AIC_GAP:
        names.add("standard")
    return names


def judge(candidates: Sequence[Candidate]) -> Verdict:
    """Return the verdict, and give each fitted candidate its Akaike weight and its `open`."""
    ranked = sorted((candidate for candidate in candidates if candidate.aic is not None), key=_aic)
    best = ranked[0]
    likelihoods = [math.exp((_aic(best) - _aic(candidate)) / 2) for candidate in ranked]
    names = open_names({candidate.name: _aic(candidate) for candidate in ranked})
    for candidate, likelihood in zip(ranked, likelihoods, strict=True):
        candidate.weight = likelihood / sum(likelihoods)
        candidate.open = candidate.name in names

    open_models = [candidate for candidate in ranked if candidate.open]
    rate_range = _rate_range(open_models)
    spreads = [fold_change_ratio(*two) for two in combinations([best, *open_models], 2)]
    fold_change_spread = max((spread for spread in spreads if spread), default=None)
    ranges = _range_sentence(rate_range, fold_change_spread)

    # A second departure that gains nothing still comes within 2 of the best, so it is no rival.
    rivals = [candidate for candidate in ranked[1:] if not _is_extension(candidate, best)]
    warnings = []
    if any(rival.open for rival in rivals):
        descriptions = "; ".join(candidate.description for candidate in open_models)
        finding = f"The data cannot choose between these: {descriptions}.{ranges}"
        warnings.append(Notice(code="models_undecided", message=finding))
    else:
        finding = _favoured_sentences(ranked, rivals)
        if len(open_models) > 1:
            finding += f" Models that add a second departure to it are open too.{ranges}"
    return Verdict(best.name, f"{finding} {NO_PROOF}", rate_range, fold_change_spread, warnings)
