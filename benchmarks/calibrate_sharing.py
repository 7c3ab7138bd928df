"""The intervals of shared parameters and the choice of model, by simulation.

The cultures are drawn here, by code that shares nothing with mutrate's own simulation.
"""

import math
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from mutrate.errors import NO_ESTIMATE, MutrateError
from mutrate.parameters.table import DEPARTURES, NUISANCE
from mutrate.services.model_verdict import open_names
from mutrate.stats.arrays import Floats
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference.intervals import normal_quantile
from mutrate.stats.model.parameters import CONSTANT_MAX_COUNT
from mutrate.stats.sharing import shared_fit
from mutrate.stats.sharing.joint_likelihood import JointLikelihood
from mutrate.stats.sharing.model_choice import FittedModel, ModelChoice
from mutrate.stats.sharing.shared_likelihood import SharedLikelihood

Rows = list[list[object]]
Truth = Mapping[str, float]  # the parameters that depart from the standard model

Z = normal_quantile(0.95)
ALPHA_RANGE = 2, 40  # each assay's α is drawn from it, evenly in logs
PRESENT = {"rho": 1.3, "delta": 0.25, "plate_divisions": 3, "lag": 2, "cv": 0.3}
REPLICATES_PER_RUN = 10  # a run fits a whole set of assays many times over


@dataclass(frozen=True)
class Design:
    """The size of a set of assays."""

    assays: int
    cultures: int

    def __str__(self) -> str:
        return f"{self.assays} × {self.cultures}"


DESIGNS = Design(40, 6), Design(30, 12), Design(6, 48)


def draw_counts(
    alphas: Floats,
    rng: np.random.Generator,
    *,
    rho: float = 1,
    delta: float = 0,
    plate_divisions: float = 0,
    lag: float = 0,
    cv: float = 0,
) -> Floats:
    """Return the count of one culture for each α.

    Mutations are Poisson. A clone's expected size is e^t, where t is exponential with rate ρ. Its
    size follows Kendall's law of a birth and death process: it is extinct, or else geometric.
    """
    if cv:
        alphas = alphas * rng.gamma(shape=cv**-2, scale=cv**2, size=alphas.size)
    culture_of_clone = np.repeat(np.arange(alphas.size), rng.poisson(alphas))
    n_clones = culture_of_clone.size
    growth = np.exp(rng.exponential(1 / rho, n_clones))
    deaths_per_birth = delta / (1 - delta)
    survival_probability = (1 - deaths_per_birth) * growth / (growth - deaths_per_birth)
    survives = rng.random(n_clones) < survival_probability
    size_if_alive = rng.geometric(survival_probability / growth)
    shows_phenotype = np.log2(growth) >= rng.poisson(lag, n_clones)
    clone_sizes = np.where(survives & shows_phenotype, size_if_alive, 0)
    from_culture = np.bincount(culture_of_clone, clone_sizes, alphas.size)
    return np.asarray(from_culture + rng.poisson(alphas * plate_divisions), float)


def draw_runs(design: Design, truth: Truth, runs: int) -> Iterator[list[Sample]]:
    """Yield the assays of each run. Every design and truth has its own seed."""
    rng = np.random.default_rng(zlib.crc32(f"{design} {sorted(truth.items())}".encode()))
    lowest, highest = np.log(ALPHA_RANGE)
    for _ in range(runs):
        alphas = np.exp(rng.uniform(lowest, highest, design.assays))
        counts = draw_counts(np.repeat(alphas, design.cultures), rng, **truth)
        yield [Sample.from_fields(row) for row in counts.reshape(design.assays, design.cultures)]


def number_of_runs(replicates: int) -> int:
    """Return how many sets of assays stand for this number of single assays in other tables."""
    return math.ceil(replicates / REPLICATES_PER_RUN)


def in_words(truth: Truth) -> str:
    """Return the true values as they are named in a table."""
    return " and ".join(f"`{name}` {value:g}" for name, value in truth.items()) or "standard"


def interval_outcome(samples: list[Sample], name: str, true_value: float) -> str:
    """Return whether a shared parameter's interval "covers" the truth, or how it misses."""
    shared = SharedLikelihood(JointLikelihood(samples), [name], np.ones(len(samples), bool))
    (parameter,) = shared.parameters
    true_coordinate = parameter.coordinate(true_value)
    # One point of the likelihood settles most runs, and spares them the search for the limits.
    fit = shared_fit.fit(shared)
    (height_at_truth,) = fit.likelihood((true_coordinate,))
    if 2 * (fit.height - height_at_truth) <= Z**2:
        return "covers"

    fit = shared_fit.fit(shared, Z)
    limits = fit.profile_limits(Z)
    ((low, high),) = limits
    if low <= true_coordinate <= high:  # an interval spans the dip between two modes
        return "covers"
    _, notes = fit.summary(limits)
    if any(note.code == f"{name}_not_identified" for note in notes):
        return "misses, with a warning"
    return "misses"


def interval_rows(name: str, true_value: float, design: Design, replicates: int) -> Rows:
    """Return the coverage of a shared parameter's interval."""
    runs = number_of_runs(replicates)
    truth = {name: true_value}
    tally = Counter[str]()
    for samples in draw_runs(design, truth, runs):
        try:
            tally[interval_outcome(samples, name, true_value)] += 1
        except NO_ESTIMATE:
            tally["failed"] += 1
    counts = tally["covers"], tally["covers"] + tally["misses, with a warning"]
    shares = [f"{count / runs:.1%}" for count in counts]
    return [[in_words(truth), design, runs, *shares, tally["failed"]]]


INTERVAL_HEADINGS = (
    "Truth",
    "Assays × cultures",
    "Runs",
    "Coverage",
    "Covers, or not identified",
    "Failed",
)


def interval_cells() -> list[Callable[[int], Rows]]:
    """Return the parts of the table of intervals, each a function of the number of replicates."""
    return [
        partial(interval_rows, name, true_value, design)
        for name, present in PRESENT.items()
        for true_value in (NUISANCE[name].default, present)
        for design in DESIGNS
    ]


def akaike_criteria(samples: list[Sample]) -> dict[str, float]:
    """Return the AIC of each model that an answer would list as fitted, less a constant."""
    choice = ModelChoice(samples, list(DEPARTURES))
    models: dict[str, FittedModel | MutrateError | None] = {
        "standard": choice.standard,
        **choice.singles,
        **{"+".join(names): model for names, model in choice.pairs()},
    }
    # As in an answer, a larger count leaves this one model unfitted.
    if max(sample.cultures.sorted_counts[-1] for sample in samples) <= CONSTANT_MAX_COUNT:
        models["constant_lifetimes"] = choice.with_constant_lifetimes()
    criteria = {}
    for name, model in models.items():
        if isinstance(model, MutrateError):
            raise model
        if model is not None:
            criteria[name] = 2 * (model.n_parameters - choice.score(model))
    return criteria


def choice_outcome(criteria: Mapping[str, float], truth: Truth) -> str:
    """Return whether the true model is "open", "ruled out", or a pair that is "not needed".

    A pair that is not needed has no AIC. It is ruled out unless one of its two departures is open.
    """
    open_models = open_names(criteria)
    true_model = "+".join(truth) or "standard"
    if true_model in open_models:
        return "open"
    if true_model not in criteria and open_models.intersection(truth):
        return "not needed"
    return "ruled out"


def choice_rows(truth: Truth, design: Design, replicates: int) -> Rows:
    """Return how often the choice of model fails to leave the true one open."""
    runs = number_of_runs(replicates)
    tally = Counter[str]()
    for samples in draw_runs(design, truth, runs):
        try:
            tally[choice_outcome(akaike_criteria(samples), truth)] += 1
        except NO_ESTIMATE:
            tally["failed"] += 1
    counts = runs - tally["open"], tally["not needed"]
    shares = [f"{count / runs:.1%}" for count in counts]
    return [[in_words(truth), design, runs, *shares, tally["failed"]]]


CHOICE_HEADINGS = (
    "Truth",
    "Assays × cultures",
    "Runs",
    "Not open",
    "Not needed, with one of its two open",
    "Failed",
)


def choice_cells() -> list[Callable[[int], Rows]]:
    """Return the parts of the table of choices, each a function of the number of replicates."""
    true_pair = {name: PRESENT[name] for name in ("plate_divisions", "cv")}
    return [partial(choice_rows, truth, design) for truth in ({}, true_pair) for design in DESIGNS]
