"""The service's jobs as functions. Arguments and results have the API's names."""

from collections.abc import Collection, Iterable, Mapping
from numbers import Real
from typing import Any, Literal, TypeVar, Unpack

from mutrate.errors import InputError
from mutrate.library import backends, batches, results, sources
from mutrate.library.arguments import (
    BatchOptions,
    FileOptions,
    Numbers,
    SampleOptions,
    Shape,
    body_of,
    names,
    spelt_out,
)
from mutrate.library.batches import BatchT, SamplesLike
from mutrate.schemas import distribution as distribution_schemas
from mutrate.schemas import files
from mutrate.schemas.analysis import Record
from mutrate.schemas.estimate import EstimateRequest, ScanRequest
from mutrate.schemas.plan import PlanRequest
from mutrate.schemas.simulate import SimulateRequest, StudyRequest
from mutrate.services.routes import ROUTES
from mutrate.stats.experiments.comparison import Adjustment

ResultT = TypeVar("ResultT", bound=results.Result)
Family = Literal["ldd", "yd"]
# The twin of each route for several samples, which takes files in their place.
FILE_ROUTES = {
    "/estimate/batch": "/estimate/file",
    "/compare": "/compare/file",
    "/experiment": "/experiment/file",
    "/estimate/models": "/estimate/models/file",
}
# The reader combines these options with a file's own columns.
READ_WITH_THE_FILE = "censored_at", "culture_volume", "selective", "titre", "plating_efficiency"


def _compute(
    result_type: type[ResultT], route: str, options: Mapping[str, Any], **fields: Any
) -> ResultT:
    """Return the route's result for the request that the options and the other fields make."""
    body = body_of(options, **fields)
    result = backends.current_backend.get().answer(result_type, route, body)
    result._request = body
    return result


def _file_request(
    file: sources.Sources, options: Mapping[str, Any]
) -> tuple[files.Upload, dict[str, Any]]:
    """Return the upload and the options that a route for files takes, from those of `read`."""
    given = dict(options)
    totals = given.pop("totals", None)
    classes = sources.take_classes_file(given)
    if given.get("mapping") is not None:
        given["mapping"] = sources.load_mapping(given["mapping"])
    dialect = sources.Dialect.asked_by(given)
    upload, known_options = sources.load_upload(file, totals, classes, dialect)
    if given.get("mapping") is not None:
        known_options = {}  # a mapping says for itself how its file is read
    if given.get("sheet") is not None:
        given["sheet"] = str(given["sheet"])  # the API takes a sheet's number as text
    for option in "group_by", "ignore_columns", "too_many":
        given[option] = names(given.get(option))
    return upload, known_options | body_of(given)


def _samples_of(upload: files.Upload, body: dict[str, Any]) -> results.Samples:
    """Return the samples of the files, whose names they keep for the record."""
    samples = backends.current_backend.get().answer(results.Samples, "/estimate/read", body, upload)
    samples._record = Record(files=[own.name for own in (*upload.files, *upload.extras.values())])
    return samples


def _with_own_titres(
    upload: files.Upload, body: dict[str, Any]
) -> tuple[results.Samples, dict[str, Any]] | None:
    """Return the samples and their other options, if they have titres beside `final_cells`.

    In these functions an option applies only where a sample has no value of its own. A route for
    files would instead leave the titres unread.
    """
    if "final_cells" not in body or "mapping" in body:
        return None
    of_reading = body.keys() & {*files.ReadOptions.model_fields, *READ_WITH_THE_FILE}
    try:
        samples = _samples_of(upload, {name: body[name] for name in of_reading})
    except InputError:  # the route for files refuses it too, unless `final_cells` settles it
        return None
    if samples.read.saved_design is not None:  # an option replaces a saved workbook's setting
        return None
    requests = [sample.request for sample in samples if isinstance(sample, files.ReadSample)]
    if not any(request.get("titre") for request in requests):
        return None
    return samples, {name: value for name, value in body.items() if name not in of_reading}


def _reading_options(options: Mapping[str, Any]) -> list[str]:
    """Return the names of those options given that mean nothing without a file to read."""
    of_reading = ["totals", *files.ReadOptions.model_fields]
    return [name for name in of_reading if options.get(name) is not None]


def _refuse_reading_options(options: Mapping[str, Any]) -> None:
    """Refuse the options of a reading, in a call whose samples are not read from files."""
    if given := _reading_options(options):
        detail = (
            f"{' and '.join(given)} can only be used as a file or a frame is read, and these"
            " samples need no reading. Give the file in their place, or give the option to `read`."
        )
        raise InputError("invalid_input", detail, given[0])
    if sources.take_classes_file(dict(options)) is not None:
        detail = (
            "A table of mutants is joined to the counts as they are read. Give it to `read`, as in"
            " read(file, classes=mutants), or give each sample its own dict of classes."
        )
        raise InputError("invalid_input", detail, "classes")


def _compute_for_samples(
    result_type: type[BatchT], route: str, samples: Any, options: Mapping[str, Any], **design: Any
) -> BatchT:
    """Return the result of a route for several samples, or of its twin if they are still files."""
    # A function passes on its defaults, which the caller has not chosen.
    fields = ROUTES[route].request.model_fields
    chosen = {
        name: value for name, value in body_of(design).items() if value != fields[name].default
    }
    options = {**options, **chosen, "shared": names(options.get("shared"))}
    samples = sources.rereadable(samples)
    if sources.are_sources(samples, has_reading_options=bool(_reading_options(options))):
        upload, body = _file_request(samples, options)
        if read_first := _with_own_titres(upload, body):
            return batches.compute(result_type, route, *read_first)
        return batches.compute_for_files(result_type, FILE_ROUTES[route], upload, body)
    _refuse_reading_options(options)
    return batches.compute(result_type, route, samples, body_of(options))


def _is_counts(samples: Any) -> bool:
    """Return whether this is one sample's counts, and not several samples or a file."""
    if sources.is_source(samples) or isinstance(samples, Mapping):
        return False
    if not isinstance(samples, Collection):
        return False
    first_item = next(iter(samples), 0)  # an empty list is taken as a sample without counts
    return isinstance(first_item, Real)


@spelt_out(EstimateRequest)
def estimate(counts: Numbers, **options: Unpack[SampleOptions]) -> results.Estimate:
    """Return the mutations per culture of one assay, and with `final_cells` its mutation rate.

    Read the result's `warnings` before reporting it. A refusal raises `MutrateError`.
    """
    return _compute(results.Estimate, "/estimate", options, counts=counts)


@spelt_out(ScanRequest)
def scan(
    counts: Numbers, *, deltas: Numbers | None = None, **options: Unpack[SampleOptions]
) -> results.Scan:
    """Return the fit of one assay at each of several death probabilities, and the best of them."""
    return _compute(results.Scan, "/estimate/scan", options, counts=counts, deltas=deltas)


@spelt_out(files.FileOptions)
def read(
    file: sources.Sources, totals: sources.Source | None = None, **options: Unpack[FileOptions]
) -> results.Samples:
    """Return the samples in a laboratory's sheet.

    `file` is a path, a file object, or a pandas or Polars frame. Several come as a list, or as a
    dict from their names. `totals` is another sheet, with final cells, which is joined on the
    labels that both have. So is `classes`, if it is a file or a frame that lists the sequenced
    mutants. If it is a dict from kinds to tallies, it serves every sample.

    The result's `read.mapping` can be saved as JSON, and given back as `mapping`: a dict or a
    path. A refusal has `questions` and the best `mapping`.
    """
    return _samples_of(*_file_request(file, {**options, "totals": totals}))


@spelt_out(files.BatchFileOptions)
def batch(
    samples: SamplesLike, *, totals: sources.Source | None = None, **options: Unpack[BatchOptions]
) -> results.Batch:
    """Return an estimate for each sample. One that fails has an `error`, and stops no other.

    `samples` is what `read` returns or takes; or a list of dicts, each with a `name` and
    `counts`; or a dict from names to counts. Options apply where a sample has none of its own.

    With files or frames, every option of `read` applies too, such as `totals`, `mapping`, or a
    table of mutants as `classes`. With samples that need no reading, those options are refused.
    """
    return _compute_for_samples(
        results.Batch, "/estimate/batch", samples, {**options, "totals": totals}
    )


@spelt_out(files.CompareFileOptions)
def compare(
    samples: SamplesLike,
    *,
    reference: str | None = None,
    adjust: Adjustment = "holm",
    expressions: Mapping[str, str] | None = None,
    assay_sd: float = 0.0,
    within: str | Iterable[str] | None = None,
    totals: sources.Source | None = None,
    **options: Unpack[BatchOptions],
) -> results.Comparison:
    """Return the fold changes between single assays, with tests. `samples` is as in `batch`."""
    return _compute_for_samples(
        results.Comparison,
        "/compare",
        samples,
        {**options, "totals": totals},
        within=names(within),
        assay_sd=assay_sd,
        reference=reference,
        adjust=adjust,
        expressions=expressions,
    )


@spelt_out(files.ExperimentFileOptions)
def experiment(
    samples: SamplesLike,
    by: str | Iterable[str],
    *,
    block: str | None = None,
    covariates: str | Iterable[str | Mapping[str, str | bool]] | None = None,
    reference: str | None = None,
    adjust: Adjustment = "holm",
    expressions: Mapping[str, str] | None = None,
    assay_sd: float | Literal["estimate", "per_group"] = "estimate",
    within: str | Iterable[str] | None = None,
    exclude: Mapping[str, str] | None = None,
    totals: sources.Source | None = None,
    **options: Unpack[BatchOptions],
) -> results.Experiment:
    """Return one rate for each group of repeated assays.

    The intervals include the variation between repeats. `samples` is as in `batch`, and each
    needs `labels` and final cells. Read the result's `warnings`, and each pair's `fragile`, before
    reporting it.
    """
    return _compute_for_samples(
        results.Experiment,
        "/experiment",
        samples,
        {**options, "totals": totals},
        by=names(by),
        block=block,
        covariates=names(covariates),
        within=names(within),
        exclude=exclude,
        assay_sd=assay_sd,
        reference=reference,
        adjust=adjust,
        expressions=expressions,
    )


@spelt_out(files.FileOptions)
def models(
    samples: SamplesLike | Numbers,
    *,
    totals: sources.Source | None = None,
    **options: Unpack[FileOptions],
) -> results.Models:
    """Return the fit and the rates of the standard model, and of each single departure from it.

    `samples` is as in `batch`, or the counts of one sample.
    """
    given = {**options, "totals": totals}
    samples = sources.rereadable(samples)
    if _is_counts(samples):
        samples = {"sample": samples}
    return _compute_for_samples(results.Models, "/estimate/models", samples, given)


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
    censored_at: int | None = None,
    **options: Unpack[Shape],
) -> results.Plan:
    """Return the cultures or repeats that a power or a precision needs, or the reverse."""
    return _compute(
        results.Plan,
        "/plan",
        options,
        alpha=alpha,
        mutation_rate=mutation_rate,
        final_cells=final_cells,
        fold_change=fold_change,
        power=power,
        precision=precision,
        n=n,
        repeats=repeats,
        assay_sd=assay_sd,
        significance=significance,
        censored_at=censored_at,
    )


@spelt_out(SimulateRequest)
def simulate(
    alpha: float | None = None,
    n: int | None = None,
    *,
    seed: int | None = None,
    family: Family = "ldd",
    **options: Unpack[Shape],
) -> results.Simulation:
    """Return counts drawn at random from the model."""
    return _compute(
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
    """Return the bias, error and coverage of estimators, on simulated samples.

    Each of the `estimators` is a dict of options, as `estimate` takes them.
    """
    return _compute(
        results.Study,
        "/simulate/study",
        options,
        alpha=alpha,
        n=n,
        replicates=replicates,
        estimators=estimators,
        seed=seed,
    )


@spelt_out(distribution_schemas.DistributionRequest)
def distribution(
    alpha: float | None = None,
    *,
    k: Numbers | None = None,
    k_max: int | None = None,
    family: Family = "ldd",
    **options: Unpack[Shape],
) -> results.Probabilities:
    """Return a table of probabilities and both tails. `LDD` and `YD` give them as arrays."""
    return _compute(
        results.Probabilities,
        "/distribution",
        options,
        alpha=alpha,
        k=k,
        k_max=k_max,
        family=family,
    )


@spelt_out(distribution_schemas.QuantileRequest)
def quantile(
    alpha: float | None = None, *, p: Numbers, family: Family = "ldd", **options: Unpack[Shape]
) -> results.Quantiles:
    """Return the least count whose cumulative probability reaches each `p`."""
    return _compute(
        results.Quantiles, "/distribution/quantile", options, alpha=alpha, p=p, family=family
    )


@spelt_out(distribution_schemas.PgfRequest)
def pgf(
    alpha: float | None = None, *, z: Numbers, family: Family = "ldd", **options: Unpack[Shape]
) -> results.GeneratingFunction:
    """Return the probability generating function at each `z`, and its gradient."""
    return _compute(
        results.GeneratingFunction, "/distribution/pgf", options, alpha=alpha, z=z, family=family
    )


@spelt_out(distribution_schemas.IdentifiabilityRequest)
def identifiability(
    alpha: float, *, deltas: Numbers | None = None, **options: Unpack[Shape]
) -> results.Mimics:
    """Return how closely a distribution with each other death probability can mimic this one."""
    return _compute(
        results.Mimics, "/distribution/identifiability", options, alpha=alpha, deltas=deltas
    )
