"""The estimate for one sample, and its δ-scan."""

from mutrate.errors import InputError
from mutrate.parameters.table import RHO
from mutrate.schemas import estimate as schemas
from mutrate.services import inputs, work
from mutrate.services.distribution import check_grid
from mutrate.services.job import Job, job, notices
from mutrate.services.task import Task
from mutrate.settings import Settings
from mutrate.stats.inference import scan as delta_scan
from mutrate.stats.inference.scan import ScanRow
from mutrate.stats.notes import Note


def estimate(request: schemas.EstimateRequest, settings: Settings) -> Job[schemas.EstimateAnswer]:
    """Return the job that estimates one sample's parameters and rate."""
    task = Task.from_request(request, settings)
    return job(settings, task.seconds, task.compute).then(task.answer)


def _scan_notes(request: schemas.ScanRequest, rows: list[ScanRow]) -> list[Note]:
    notes = []
    if request.delta not in (0, "estimate"):
        notes += inputs.unused_notes(["delta (the scan takes it from deltas)"])
    if rows[0].pgf_distance is None:
        message = (
            "Censored counts, ranges and per-culture corrections leave no single pgf, so"
            " pgf_distance is null."
        )
        notes.append(Note("pgf_distance_undefined", message))
    if request.rho == "estimate" and any(row.rho in (RHO.low, RHO.high) for row in rows):
        message = "In some rows the estimate of rho sits at the bound of its range."
        notes.append(Note("rho_at_bound", message))
    return notes


def scan(request: schemas.ScanRequest, settings: Settings) -> Job[schemas.ScanAnswer]:
    """Return the job that fits a sample at each δ of a grid, and with δ free."""
    check_grid(settings, len(request.deltas), "deltas")
    if request.method not in ("ml", "gf"):
        detail = f"Method '{request.method}' cannot follow δ along a grid. Use method 'ml' or 'gf'."
        raise InputError("unsupported_option", detail, "method")
    with_delta_free = request.model_copy(update={"delta": "estimate"})
    task = Task.from_request(with_delta_free, settings, reads_pgf=True)
    if task.given_sample.cultures.all_zero:
        detail = (
            "Counts that may all be zero fit every δ alike. /estimate gives their upper bound on α."
        )
        raise InputError("all_zeros", detail, "counts")
    if task.given_sample.cultures.all_censored:
        detail = (
            "Counts that are all censored fit every δ alike. /estimate gives their lower bound on"
            " α."
        )
        raise InputError("all_censored", detail, "censored_at")

    def run() -> schemas.ScanAnswer:
        rows = delta_scan.scan(task.sample, request.deltas, request.method, task.options.tuning)
        best = task.answer(task.compute())
        return schemas.ScanAnswer(
            rows=[schemas.ScanRow.model_validate(row) for row in rows],
            best=best,
            warnings=best.warnings + notices(_scan_notes(request, rows)),
        )

    size = work.FitSize.of_sample(task.given_sample.holding(delta=0))
    row_seconds = work.fit(size, request.method) + 2 * size.evaluation
    return job(settings, task.seconds + len(request.deltas) * row_seconds, run)
