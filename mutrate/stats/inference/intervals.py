"""Each parameter's estimate with its interval, kept inside the parameter's range."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from scipy import special

from mutrate.errors import InputError
from mutrate.stats.fitting.maximum_likelihood import MaximumLikelihood
from mutrate.stats.fitting.result import Fit
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.fitting.unknowns import UNKNOWNS
from mutrate.stats.inference.bootstrap import Replicates
from mutrate.stats.notes import Note

Interval = Literal["profile", "wald", "bootstrap"]


@dataclass(frozen=True)
class Quantity:
    value: float | None
    se: float | None = None
    ci_low: float | None = None
    ci_high: float | None = None
    estimated: bool = True

    def times(self, factor: float) -> "Quantity":
        numbers = (self.value, self.se, self.ci_low, self.ci_high)
        value, se, low, high = (None if number is None else number * factor for number in numbers)
        return Quantity(value, se, low, high)


def normal_quantile(level: float) -> float:
    """The z within ± which a standard normal lies with this probability."""
    return float(-special.ndtri((1 - level) / 2))


def required(se: float | None) -> float:
    if se is None:
        raise InputError(
            "singular_jacobian",
            "These counts give no standard error: the Jacobian is singular at the estimate. Give"
            " rho or delta as a number, or use method 'ml' with its profile interval.",
            "method",
        )
    return se


def within_range(name: str, quantity: Quantity) -> tuple[Quantity, list[Note]]:
    """With each bound that is absent, or past the range, at its end; None if that is open."""
    unknown = UNKNOWNS[name]
    least, most = (
        0.0 if name == "alpha" else unknown.low,
        None if unknown.open_above else unknown.high,
    )
    said = []
    if quantity.ci_low is None or quantity.ci_low <= least:
        quantity = replace(quantity, ci_low=least)
        said.append(f"its lower bound is given as {least:g}")
    if quantity.ci_high is None or (most is not None and quantity.ci_high >= most):
        quantity = replace(quantity, ci_high=most)
        said.append(
            "it has no upper bound" if most is None else f"its upper bound is given as {most:g}"
        )
    message = (
        f"The interval for {name} runs to the end of the possible range: {' and '.join(said)}."
    )
    return quantity, [Note("interval_at_limit", message)] if said else []


def of(
    sample: Sample,
    fit: Fit,
    interval: Interval,
    level: float,
    maximum: MaximumLikelihood | None,
    replicates: Replicates | None,
) -> tuple[dict[str, Quantity], list[Note]]:
    """Every parameter, and a note on each interval that the range cuts short."""
    notes: list[Note] = []
    parameters = {name: Quantity(getattr(fit.model, name), estimated=False) for name in UNKNOWNS}
    z = normal_quantile(level)
    for index, name in enumerate(sample.free):
        value = getattr(fit.model, name)
        se = None if fit.covariance is None else math.sqrt(fit.covariance[index, index])
        bounds: tuple[float | None, float | None]
        if not fit.model.alpha and name != "alpha":
            parameters[name] = Quantity(None)
            continue
        if maximum and interval == "profile":
            bounds = maximum.bound(name, 0, z), maximum.bound(name, 1, z)
        elif replicates and interval == "bootstrap":
            required(se)  # where the data say nothing, refits would only repeat their start
            bounds = replicates.interval(name, level)
        else:
            margin = z * required(se)
            bounds = value - margin, value + margin
        parameters[name], cut = within_range(name, Quantity(value, se, *bounds))
        notes += [] if not fit.model.alpha and bounds[1] is not None else cut
    return parameters, notes
