"""The service's jobs as functions. Arguments and results have the API's names."""

from collections.abc import Collection, Iterable, Mapping
from numbers import Real
from typing import Any, Literal, TypeVar, Unpack

from mutrate.library import backends, batches, results, sources
from mutrate.library.arguments import (
    BatchOptions,
    FileOptions,
    Known,
    Numbers,
    Options,
    Shape,
    body_of,
    names,
    plain,
    spelt_out,
)
from mutrate.library.batches import Many
from mutrate.schemas import batch as batch_schemas
from mutrate.schemas import distribution as laws
from mutrate.schemas import files
from mutrate.schemas.estimate import EstimateRequest, ScanRequest
from mutrate.schemas.experiment import ExperimentRequest
from mutrate.schemas.models import ModelsRequest
from mutrate.schemas.plan import PlanRequest
from mutrate.schemas.simulate import SimulateRequest, StudyRequest
from mutrate.stats.experiments.comparison import Adjustment

R = TypeVar("R", bound=results.Result)
READ_WITH_THE_FILE = "censored_at", "culture_volume", "selective", "titre", "plating_efficiency"
Family = Literal["ldd", "yd"]


def _ask(kind: type[R], route: str, options: Mapping[str, Any], **named: Any) -> R:
    body = body_of(options, **named)
    result = backends.current_backend.get().answer(kind, route, body)
    result._asked = body
    return result


def _ask_of_many(
    kind: type[batches.B], route: str, samples: Any, options: Mapping[str, Any], **named: Any
) -> batches.B:
    if sources.is_source(samples):
        early = {name: options.get(name) for name in READ_WITH_THE_FILE}
        samples, options = read(samples, **early), {**options, **dict.fromkeys(early)}  # type: ignore[arg-type]
    return batches.ask(
        kind, route, samples, body_of({**options, "shared": names(options.get("shared"))}, **named)
    )


@spelt_out(EstimateRequest)
def estimate(counts: Numbers, **options: Unpack[Options]) -> results.Estimate:
    """The mutations per culture of one assay, and with `final_cells` its mutation rate.

    Read the result's `warnings` before reporting it. A refusal raises `MutrateError`.
    """
    return _ask(results.Estimate, "/estimate", options, counts=counts)


@spelt_out(ScanRequest)
def scan(
    counts: Numbers, *, deltas: Numbers | None = None, **options: Unpack[Options]
) -> results.Scan:
    """The fit of one assay at each of several death probabilities, and the best of them."""
    return _ask(results.Scan, "/estimate/scan", options, counts=counts, deltas=deltas)


@spelt_out(files.FileOptions)
def read(
    file: sources.Sources, totals: sources.Source | None = None, **options: Unpack[FileOptions]
) -> results.Samples:
    """The samples of a laboratory's sheet: a path, a file object, or a pandas or Polars frame.

    Several come as a list, or as a dict from their names. `totals` is another with final cells,
    joined on the labels that both have. The result's `read.mapping` can be saved as JSON, and
    given back as `mapping`: a dict or a path. A refusal has `questions` and the best `mapping`.
    """
    upload, known = sources.upload_of(file, totals)
    if (saved := options.get("mapping")) is not None:
        options["mapping"], known = sources.mapping_of(saved), {}
    body = known | body_of(
        {
            **options,
            "sheet": None if (sheet := options.get("sheet")) is None else str(sheet),
            "group_by": names(options.get("group_by")),
            "ignore_columns": names(options.get("ignore_columns")),
        }
    )
    return backends.current_backend.get().answer(results.Samples, "/estimate/read", body, upload)


@spelt_out(batch_schemas.BatchRequest)
def batch(samples: Many, **options: Unpack[BatchOptions]) -> results.Batch:
    """An estimate for each sample. One that fails has an `error`, and leaves the others standing.

    `samples` is what `read` returns or takes; or a list of dicts, each with a `name` and
    `counts`; or a dict from names to counts. Options apply where a sample has none of its own.
    """
    return _ask_of_many(results.Batch, "/estimate/batch", samples, options)


@spelt_out(batch_schemas.CompareRequest)
def compare(
    samples: Many,
    *,
    reference: str | None = None,
    adjust: Adjustment = "holm",
    expressions: Mapping[str, str] | None = None,
    assay_sd: float = 0.0,
    **options: Unpack[BatchOptions],
) -> results.Comparison:
    """Fold changes between single assays, with tests. `samples` is as in `batch`."""
    asked = {"reference": reference, "adjust": adjust, "expressions": expressions}
    return _ask_of_many(
        results.Comparison, "/compare", samples, options, assay_sd=assay_sd, **asked
    )


@spelt_out(ExperimentRequest)
def experiment(
    samples: Many,
    by: str | Iterable[str],
    *,
    block: str | None = None,
    covariates: str | Iterable[str | Mapping[str, str | bool]] | None = None,
    reference: str | None = None,
    adjust: Adjustment = "holm",
    expressions: Mapping[str, str] | None = None,
    assay_sd: Known = "estimate",
    **options: Unpack[BatchOptions],
) -> results.Experiment:
    """One rate for each group of repeated assays, with intervals that include how repeats vary.

    `samples` is as in `batch`, and each needs `labels` and final cells.
    """
    design = {
        "by": names(by),
        "block": block,
        "covariates": names(covariates),
        "assay_sd": assay_sd,
    }
    asked = {"reference": reference, "adjust": adjust, "expressions": expressions}
    return _ask_of_many(results.Experiment, "/experiment", samples, options, **design, **asked)


@spelt_out(ModelsRequest)
def models(samples: Many | Numbers, **options: Unpack[Options]) -> results.Models:
    """The standard model and each single departure from it: which fits, and the rates under each.

    `samples` is as in `batch`, or the counts of one sample.
    """
    listed = isinstance(samples, Collection) and not sources.is_source(samples)
    if listed and not isinstance(samples, Mapping) and isinstance(next(iter(samples), 0), Real):  # type: ignore[arg-type]
        samples = {"sample": plain(samples)}
    return _ask_of_many(results.Models, "/estimate/models", samples, options)


@spelt_out(PlanRequest)
def plan(
    alpha: float | None = None,
    fold_change: float | None = None,
    *,
    mutation_rate: float | None = None,
    final_cells: float | None = None,
    power: float | None = None,
    precision: float | None = None,
    n: int | None = None,
    repeats: int | None = None,
    assay_sd: float | None = None,
    significance: float = 0.05,
    **options: Unpack[Shape],
) -> results.Plan:
    """The cultures or repeats needed for a power or a precision, or what given numbers reach."""
    rate = {"alpha": alpha, "mutation_rate": mutation_rate, "final_cells": final_cells}
    aim = {"fold_change": fold_change, "power": power, "precision": precision}
    size = {"n": n, "repeats": repeats, "assay_sd": assay_sd, "significance": significance}
    return _ask(results.Plan, "/plan", options, **rate, **aim, **size)


@spelt_out(SimulateRequest)
def simulate(
    alpha: float | None = None,
    n: int | None = None,
    *,
    seed: int | None = None,
    family: Family = "ldd",
    **options: Unpack[Shape],
) -> results.Simulation:
    """Counts drawn from the model."""
    return _ask(
        results.Simulation, "/simulate", options, alpha=alpha, n=n, seed=seed, family=family
    )


@spelt_out(StudyRequest)
def study(
    alpha: float,
    n: int,
    *,
    replicates: int = 1000,
    estimators: Iterable[Mapping[str, Any]] | None = None,
    seed: int | None = None,
    **options: Unpack[Shape],
) -> results.Study:
    """The bias, error and coverage of estimators, each a dict of options, on simulated samples."""
    asked = {"n": n, "replicates": replicates, "estimators": estimators, "seed": seed}
    return _ask(results.Study, "/simulate/study", options, alpha=alpha, **asked)


@spelt_out(laws.DistributionRequest)
def distribution(
    alpha: float | None = None,
    *,
    k: Numbers | None = None,
    k_max: int | None = None,
    family: Family = "ldd",
    **options: Unpack[Shape],
) -> results.Probabilities:
    """A table of probabilities and both tails. `LDD` and `YD` give them as arrays."""
    asked = {"k": k, "k_max": k_max, "family": family}
    return _ask(results.Probabilities, "/distribution", options, alpha=alpha, **asked)


@spelt_out(laws.QuantileRequest)
def quantile(
    alpha: float | None = None, *, p: Numbers, family: Family = "ldd", **options: Unpack[Shape]
) -> results.Quantiles:
    """The least count whose cumulative probability reaches each `p`."""
    return _ask(
        results.Quantiles, "/distribution/quantile", options, alpha=alpha, p=p, family=family
    )


@spelt_out(laws.PgfRequest)
def pgf(
    alpha: float | None = None, *, z: Numbers, family: Family = "ldd", **options: Unpack[Shape]
) -> results.GeneratingFunction:
    """The probability generating function at each `z`, and its gradient."""
    return _ask(
        results.GeneratingFunction, "/distribution/pgf", options, alpha=alpha, z=z, family=family
    )


@spelt_out(laws.IdentifiabilityRequest)
def identifiability(
    alpha: float, *, deltas: Numbers | None = None, **options: Unpack[Shape]
) -> results.Mimics:
    """How closely a law with each other death probability can mimic this one."""
    return _ask(
        results.Mimics, "/distribution/identifiability", options, alpha=alpha, deltas=deltas
    )
