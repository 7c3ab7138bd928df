"""Choose the estimator for a method, and refuse what that method cannot do."""

from collections.abc import Iterator, Sequence

from mutrate.errors import InputError
from mutrate.stats.fitting import fixed_point, together
from mutrate.stats.fitting import generating_function as gf
from mutrate.stats.fitting.maximum_likelihood import MaximumLikelihood
from mutrate.stats.fitting.result import Fit, Method, Tuning
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.fitting.unknowns import MOST_SHAPES

# What the paper's estimators of ρ and δ know nothing of.
CORRECTIONS = "plate_divisions", "background", "lag", "inoculum_fraction", "lifetimes"


def check(sample: Sample, method: Method) -> None:
    free = sample.free
    if len(sample.shapes) > MOST_SHAPES:
        detail = (
            f"α can be estimated with any two of {', '.join(free[1:])}, and no more. Give the"
            " others as numbers."
        )
        raise InputError("unsupported_option", detail, free[-1])
    beyond = [name for name in CORRECTIONS if getattr(sample, name) != getattr(Sample, name)]
    if method != "ml" and (odd := [name for name in free[1:] if name not in ("rho", "delta")]):
        detail = (
            f"Method '{method}' cannot estimate {odd[0]}. Give it as a number, or use method 'ml'."
        )
        raise InputError("unsupported_option", detail, odd[0])
    if beyond and method != "ml" and (method != "gf" or sample.shapes):
        what = "can estimate only α with" if method == "gf" else "cannot allow for"
        raise InputError(
            "unsupported_option",
            f"Method '{method}' {what} {beyond[0]}. Use method 'ml'.",
            beyond[0],
        )
    if method == "gf_inverse" and len(free) < 3:
        detail = (
            "gf_inverse estimates all three parameters. Set rho and delta to 'estimate', or use"
            " method 'gf'."
        )
        raise InputError("unsupported_option", detail, "method")
    if method == "fixed_point" and len(free) > 1:
        detail = (
            f"fixed_point estimates α alone. Give {free[1]} as a number, or use method 'ml' or"
            " 'gf'."
        )
        raise InputError("unsupported_option", detail, free[1])
    if sample.n < len(free):
        detail = (
            f"{len(free)} parameters cannot be estimated from {sample.n} culture(s)."
            f" Give {free[-1]} as a number, or add cultures."
        )
        raise InputError("too_few_cultures", detail, "counts")


def fit(sample: Sample, method: Method, tuning: Tuning, with_covariance: bool = False) -> Fit:
    """The estimate, for a sample that passed `check`. Every method gives α = 0 for all zeros."""
    if method == "ml" or sample.all_zero:
        return MaximumLikelihood(sample).fit(with_covariance)
    if method == "fixed_point":
        return fixed_point.fit(sample)
    return gf.fit(sample, tuning, method == "gf_inverse", with_covariance)


def fit_each(
    samples: Sequence[Sample], method: Method, tuning: Tuning
) -> Iterator[Fit | InputError]:
    """The estimates of many samples, in one pass where that can be done."""
    maxima = together.fit_many(samples) if method == "ml" else [None] * len(samples)
    for sample, maximum in zip(samples, maxima, strict=True):
        try:
            yield maximum.fit(with_covariance=False) if maximum else fit(sample, method, tuning)
        except InputError as error:
            yield error
