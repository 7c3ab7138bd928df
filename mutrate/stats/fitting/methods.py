"""Choose the estimator for a method, and refuse what that method cannot do."""

from mutrate.errors import InputError
from mutrate.stats.fitting import fixed_point, gf
from mutrate.stats.fitting.ml import MaximumLikelihood
from mutrate.stats.fitting.result import Fit, Method, Tuning
from mutrate.stats.fitting.sample import Sample


def check(sample: Sample, method: Method) -> None:
    free = sample.free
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
        return fixed_point.fit(sample, sample.rho or 1, sample.delta or 0)
    return gf.fit(sample, tuning, method == "gf_inverse", with_covariance)
