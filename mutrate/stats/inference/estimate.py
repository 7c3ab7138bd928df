"""A whole estimate: the fit, its intervals, the tests asked for, and its warnings."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from mutrate.errors import InputError, LimitError
from mutrate.stats.diagnostics import support as diagnostics
from mutrate.stats.fitting import methods, together
from mutrate.stats.fitting.maximum_likelihood import MaximumLikelihood
from mutrate.stats.fitting.result import Fit, Method, Tuning
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.fitting.unknowns import UNKNOWNS
from mutrate.stats.inference import bootstrap, classical, goodness, hypothesis, intervals, rate
from mutrate.stats.inference.classical import Classical
from mutrate.stats.inference.hypothesis import Alternative, Test
from mutrate.stats.inference.intervals import Interval, Quantity, normal_quantile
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
    classical: bool = False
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
    parameters: dict[str, Quantity]  # by name, estimated or not
    tests: dict[str, Test]
    goodness_of_fit: Test | None
    notes: list[Note]
    maximum: MaximumLikelihood | None  # for profiles and comparisons, when the method is ml
    classical: dict[str, Classical] | None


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
        if name in UNKNOWNS and name not in sample.free:
            detail = f"{name} is given as known, so it cannot be tested. Set it to 'estimate'."
            raise InputError("unsupported_option", detail, "hypothesis")


def prefit(
    samples: Sequence[Sample],
    options: Sequence[Options],
    curves: bool = False,
    diagnose: bool = True,
) -> list[MaximumLikelihood | None]:
    """For `estimate`: the maxima that one pass over all the samples can find."""
    chosen = [at for at, each in enumerate(options) if each.method == "ml"]
    maxima: list[MaximumLikelihood | None] = [None] * len(samples)
    if chosen:
        z = normal_quantile(options[chosen[0]].confidence_level)
        for at, each in zip(
            chosen,
            together.fit_many([samples[at] for at in chosen], z, curves, diagnose),
            strict=True,
        ):
            maxima[at] = each
    return maxima


def estimate(
    sample: Sample,
    options: Options,
    diagnose: bool = True,
    maximum: MaximumLikelihood | None = None,
) -> Estimate:
    """`diagnose=False` skips the checks of the data against the model, for simulated samples."""
    check(sample, options)
    if options.method == "ml" or sample.all_zero:
        maximum = maximum or MaximumLikelihood(sample)
    fit = maximum.fit() if maximum else methods.fit(sample, options.method, options.tuning, True)
    interval: Interval = options.interval or ("profile" if maximum else "wald")
    if not fit.model.alpha:
        interval = "profile"

    replicates = (
        _bootstrap(sample, fit, options)
        if options.bootstraps and (fit.model.alpha or sample.background)
        else None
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
        notes = _diagnose(sample, fit, parameters, maximum, options) + notes
    older = classical.estimates(sample, options.confidence_level) if options.classical else None
    return Estimate(fit, interval, parameters, tests, goodness_of_fit, notes, maximum, older)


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
    if name == "mutation_rate" and sample.cells_variance:
        curve = maximum.curve() if maximum else None
        return rate.test(sample, parameters["alpha"], curve, null, options.alternative)
    if name == "mutation_rate":
        name, null = "alpha", null / (sample.rate_per_alpha or 1)
    quantity = parameters[name]
    if quantity.value is None:
        return Test("likelihood_ratio", 0.0, 1.0)  # with α = 0, every shape fits alike
    if maximum:
        return hypothesis.likelihood_ratio(maximum, name, quantity.value, null, options.alternative)
    return hypothesis.wald(
        quantity.value, intervals.required(quantity.se), null, options.alternative
    )


def _diagnose(
    sample: Sample,
    fit: Fit,
    parameters: dict[str, Quantity],
    maximum: MaximumLikelihood | None,
    options: Options,
) -> list[Note]:
    if not fit.model.alpha:
        return [diagnostics.all_zeros(sample, options.confidence_level), *diagnostics.size(sample)]
    notes = diagnostics.size(sample) + diagnostics.at_bounds(sample.shapes, fit.model)
    for name in sample.free[1:]:
        bounds = parameters[name].ci_low, parameters[name].ci_high
        notes += diagnostics.identified(name, fit.model.alpha * sample.n, *bounds)
    if (
        maximum
        and maximum.rivals
        and len(peaks := maximum.peaks_within(normal_quantile(options.confidence_level))) > 1
    ):
        notes += diagnostics.several_peaks([math.exp(top.log_alpha) for top in peaks])
    if fit.covariance is None:
        message = (
            "The counts carry too little information for a covariance matrix or standard errors."
        )
        notes.append(Note("singular_covariance", message))
    notes += diagnostics.dispersion(sample, fit.model)
    if options.method != "fixed_point":
        notes += diagnostics.rho_contradicted(sample, fit.model, maximum)
    return notes
