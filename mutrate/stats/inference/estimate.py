"""A whole estimate: the fit, its intervals, the tests asked for, and its warnings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from mutrate.errors import InputError, LimitError
from mutrate.stats.fitting import methods
from mutrate.stats.fitting.ml import MaximumLikelihood
from mutrate.stats.fitting.result import Fit, Method, Tuning
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import bootstrap, diagnostics, goodness, hypothesis, intervals
from mutrate.stats.inference.hypothesis import Alternative, Test
from mutrate.stats.inference.intervals import Interval, Quantity, normal_quantile
from mutrate.stats.model.parameters import AXES
from mutrate.stats.model.sampling import draws_per_culture
from mutrate.stats.notes import Note

DEFAULT_REPLICATES = 1000


@dataclass(frozen=True)
class Options:
    method: Method = "ml"
    confidence_level: float = 0.95
    interval: Interval | None = None  # None: profile for ml, else wald
    tuning: Tuning = field(default_factory=Tuning)
    nulls: Mapping[str, float] = field(default_factory=dict)
    alternative: Alternative = "two-sided"
    goodness_of_fit: bool = False
    replicates: int = DEFAULT_REPLICATES
    seed: int = 0
    most_draws: float = math.inf  # clones that a bootstrap may simulate

    @property
    def bootstraps(self) -> bool:
        return self.interval == "bootstrap" or self.goodness_of_fit


@dataclass(frozen=True)
class Estimate:
    fit: Fit
    interval: Interval
    parameters: dict[str, Quantity]  # alpha, rho and delta
    mutation_rate: Quantity | None
    tests: dict[str, Test]
    goodness_of_fit: Test | None
    notes: list[Note]
    maximum: MaximumLikelihood | None  # for profiles and comparisons, when the method is ml


def check(sample: Sample, options: Options) -> None:
    """Refuse options that the method cannot honour, whatever the counts."""
    methods.check(sample, options.method)
    if options.interval == "profile" and options.method != "ml":
        detail = (
            "A profile interval needs method 'ml'. With this method use interval 'wald' or"
            " 'bootstrap'."
        )
        raise InputError("unsupported_option", detail, "interval")
    for name in options.nulls:
        if name == "mutation_rate" and sample.final_cells is None:
            raise InputError(
                "unsupported_option", "A test of mutation_rate needs final_cells.", "hypothesis"
            )
        if name in AXES and name not in sample.free:
            detail = f"{name} is given as known, so it cannot be tested. Set it to 'estimate'."
            raise InputError("unsupported_option", detail, "hypothesis")


def estimate(sample: Sample, options: Options, diagnose: bool = True) -> Estimate:
    """`diagnose=False` skips the checks of the data against the model, for simulated samples."""
    check(sample, options)
    maximum = MaximumLikelihood(sample) if options.method == "ml" or sample.all_zero else None
    fit = (
        maximum.fit()
        if maximum
        else methods.fit(sample, options.method, options.tuning, with_covariance=True)
    )
    interval: Interval = options.interval or ("profile" if maximum else "wald")
    if sample.all_zero:
        interval = "profile"

    replicates = (
        _bootstrap(sample, fit, options) if options.bootstraps and not sample.all_zero else None
    )
    parameters, cuts = intervals.of(
        sample, fit, interval, options.confidence_level, maximum, replicates
    )
    notes = [*fit.notes, *(replicates.notes() if replicates else ()), *cuts]
    tests = {name: _test(sample, parameters, maximum, name, options) for name in options.nulls}
    goodness_of_fit = None
    if options.goodness_of_fit:
        distance = goodness.cdf_distance(sample, fit.model)
        goodness_of_fit = Test(
            "bootstrap", distance, replicates.p_value(distance) if replicates else 1.0
        )
    if diagnose:
        notes = _diagnose(sample, fit, parameters["delta"], maximum, options) + notes
    factor = sample.rate_per_alpha
    rate = None if factor is None else parameters["alpha"].times(factor)
    return Estimate(fit, interval, parameters, rate, tests, goodness_of_fit, notes, maximum)


def _bootstrap(sample: Sample, fit: Fit, options: Options) -> bootstrap.Replicates:
    if (draws := options.replicates * sample.n * draws_per_culture(fit.model)) > options.most_draws:
        detail = (
            f"A bootstrap of this fit would simulate {draws:.1e} clones, past the limit on"
            " work. Ask for fewer replicates, or use another interval."
        )
        raise LimitError("work_seconds_limit", detail, "replicates")
    return bootstrap.run(
        sample,
        fit.model,
        options.method,
        options.tuning,
        options.replicates,
        options.seed,
        options.goodness_of_fit,
    )


def _test(
    sample: Sample,
    parameters: dict[str, Quantity],
    maximum: MaximumLikelihood | None,
    name: str,
    options: Options,
) -> Test:
    null = options.nulls[name]
    if name == "mutation_rate":
        name, null = "alpha", null / (sample.rate_per_alpha or 1)
    quantity = parameters[name]
    if quantity.value is None:
        return Test("likelihood_ratio", 0.0, 1.0)  # zeros fit every ρ and δ alike
    if maximum:
        return hypothesis.likelihood_ratio(maximum, name, quantity.value, null, options.alternative)
    return hypothesis.wald(
        quantity.value, intervals.required(quantity.se), null, options.alternative
    )


def _diagnose(
    sample: Sample, fit: Fit, delta: Quantity, maximum: MaximumLikelihood | None, options: Options
) -> list[Note]:
    if sample.all_zero:
        return [diagnostics.all_zeros(sample, options.confidence_level), *diagnostics.size(sample)]
    notes = diagnostics.size(sample) + diagnostics.at_bounds(sample, fit.model)
    if delta.estimated:
        notes += diagnostics.delta_identified(sample, fit.model, delta.ci_low, delta.ci_high)
    if (
        maximum
        and len(peaks := maximum.peaks_within(normal_quantile(options.confidence_level))) > 1
    ):
        notes += diagnostics.several_peaks([math.exp(x[0]) for _, x in peaks])
    if fit.covariance is None:
        message = (
            "The counts carry too little information for a covariance matrix or standard errors."
        )
        notes.append(Note("singular_covariance", message))
    notes += diagnostics.dispersion(sample, fit.model)
    if options.method != "fixed_point":
        notes += diagnostics.assumed_rho(sample, fit.model, maximum)
    return notes
