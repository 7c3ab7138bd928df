"""The estimator for each method, and the refusal of what a method cannot do."""

from mutrate.errors import InputError
from mutrate.parameters.table import CORRECTIONS, MOST_NUISANCE
from mutrate.stats.fitting import fixed_point, generating_function, maximum_likelihood
from mutrate.stats.fitting.cultures import Cultures
from mutrate.stats.fitting.family import ModelFamily
from mutrate.stats.fitting.result import Method, PointEstimate, Tuning
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.model.parameters import Model

STANDARD_MODEL = Model(1.0)


def _check_paper_method(family: ModelFamily, method: Method) -> None:
    """Refuse what one of the paper's methods cannot estimate, or cannot allow for."""
    for parameter in family.nuisance:
        if not parameter.has_generating_function_estimator:
            detail = (
                f"Method '{method}' cannot estimate {parameter.name}. Give it as a number, or use"
                " method 'ml'."
            )
            raise InputError("unsupported_option", detail, parameter.name)

    takes_corrections = method == "gf" and not family.nuisance
    for name in () if takes_corrections else CORRECTIONS:
        if getattr(family.default_model, name) != getattr(STANDARD_MODEL, name):
            limit = "can estimate only α with" if method == "gf" else "cannot allow for"
            detail = f"Method '{method}' {limit} {name}. Use method 'ml'."
            raise InputError("unsupported_option", detail, name)

    if method == "gf_inverse" and len(family.nuisance) < 2:
        detail = (
            "gf_inverse estimates all three parameters. Set rho and delta to 'estimate', or use"
            " method 'gf'."
        )
        raise InputError("unsupported_option", detail, "method")
    if method == "fixed_point" and family.nuisance:
        name = family.nuisance_names[0]
        detail = (
            f"fixed_point estimates α alone. Give {name} as a number, or use method 'ml' or 'gf'."
        )
        raise InputError("unsupported_option", detail, name)


def _check_zeros_are_known(cultures: Cultures, method: Method) -> None:
    """Refuse a range that starts at 0. Every one of the paper's methods must know the zeros."""
    if cultures.n_ranges and not cultures.counts[cultures.is_range].all():
        detail = (
            f"Method '{method}' cannot use a range of counts that starts at 0 (counts_high), since"
            " it must know which cultures have no mutants. Use method 'ml'."
        )
        raise InputError("unsupported_option", detail, "method")


def check(sample: Sample, method: Method) -> None:
    """Refuse a sample whose parameters the method cannot estimate, whatever the counts."""
    family = sample.family
    if len(family.nuisance) > MOST_NUISANCE:
        detail = (
            f"α can be estimated with any two of {', '.join(family.nuisance_names)}, and no more."
            " Give the others as numbers."
        )
        raise InputError("unsupported_option", detail, family.nuisance_names[-1])
    if method != "ml":
        _check_paper_method(family, method)
        _check_zeros_are_known(sample.cultures, method)
    names = family.estimated_names
    if sample.cultures.n < len(names):
        detail = (
            f"{len(names)} parameters cannot be estimated from {sample.cultures.n} culture(s)."
            f" Give {names[-1]} as a number, or add cultures."
        )
        raise InputError("too_few_cultures", detail, "counts")


def uses_likelihood(sample: Sample, method: Method) -> bool:
    """Return whether the sample is fitted by maximum likelihood, as zeros are by every method."""
    return method == "ml" or sample.cultures.all_zero


def fit_by_paper_method(
    sample: Sample, method: Method, tuning: Tuning, with_covariance: bool
) -> PointEstimate:
    """Return the estimate by one of the methods that read the empirical generating function."""
    if method == "fixed_point":
        return fixed_point.fit(sample)
    return generating_function.fit(sample, tuning, method == "gf_inverse", with_covariance)


def fit(sample: Sample, method: Method, tuning: Tuning) -> PointEstimate:
    """Return the estimate without its covariance, for a sample that has passed `check`."""
    if not uses_likelihood(sample, method):
        return fit_by_paper_method(sample, method, tuning, with_covariance=False)
    maximum = maximum_likelihood.fit(sample)
    return PointEstimate(maximum.model, None, log_likelihood=maximum.mode.log_likelihood)
