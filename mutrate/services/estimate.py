"""The estimate for one sample, and its δ-scan."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass

from mutrate import bench
from mutrate.errors import InputError
from mutrate.reports import methods
from mutrate.schemas import estimate as schemas
from mutrate.services import inputs, work
from mutrate.services.distribution import check_grid
from mutrate.services.job import Job, job, notices
from mutrate.settings import Settings
from mutrate.stats.diagnostics import plausibility
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.fitting.unknowns import RHO
from mutrate.stats.inference import classical, rate
from mutrate.stats.inference import estimate as inference
from mutrate.stats.inference import scan as scanning
from mutrate.stats.inference.estimate import Estimate, Options
from mutrate.stats.inference.intervals import Quantity, normal_quantile
from mutrate.stats.notes import Note

ASSUMED = schemas.Assumptions.model_fields.keys() & schemas.Used.model_fields.keys()


@dataclass(frozen=True)
class Task:
    """A request for an estimate that has passed every check short of computing it."""

    request: schemas.EstimateRequest
    sample: Sample
    options: Options
    working: bench.Working  # its results are in `request`

    @staticmethod
    def of(request: schemas.EstimateRequest, settings: Settings, reads_pgf: bool = False) -> "Task":
        if (working := bench.work_out(request, len(request.counts))).fields:
            request = request.model_copy(update=working.fields)
        task = Task(
            request,
            inputs.sample_of(request, settings),
            inputs.options_of(request, settings, reads_pgf),
            working,
        )
        inference.check(task.sample, task.options)
        return task

    @property
    def seconds(self) -> float:
        return work.sample_estimate(
            self.sample, self.options, reach=bool(self.sample.cells_variance)
        )

    def compute(self) -> Estimate:
        return inference.estimate(self.sample, self.options)

    def _rate(self, found: Estimate, shared: bool) -> Quantity | None:
        exact = self.sample.cells_variance and found.interval == "profile" and not shared
        curve = found.maximum.curve() if exact and found.maximum else None
        z = normal_quantile(self.options.confidence_level)
        return rate.quantity(self.sample, found.parameters["alpha"], found.interval, z, curve)

    def _classical(self, found: dict[str, classical.Classical]) -> dict[str, object]:
        cells, frequency = self.sample.mean_cells, None
        with suppress(InputError):
            frequency = cells and classical.median_mutants(self.sample) / cells
        return {"frequency": frequency} | {
            name: vars(each)
            | {"mutation_rate": each.alpha.times(1 / cells) if each.alpha and cells else None}
            for name, each in found.items()
        }

    def _notes(self, found: Estimate) -> list[Note]:
        """On the request itself."""
        request = self.request
        unused = inputs.unused(request, self.options) + bench.unused(request)
        if request.normal_death and request.final_cells is None:
            unused.append("normal_death (there is no final_cells, and so no rate)")
        notes = inputs.unused_notes(unused) + self.working.notes
        for name in (name for name, null in self.options.nulls.items() if null == 0):
            message = (
                f"{name} = 0 is the end of its range, so its test is one-sided: the p-value is half"
                " the usual one."
            )
            notes.append(Note("null_at_bound", message))
        return plausibility.doubts(self.sample, found.fit.model.alpha) + found.notes + notes

    def answer(self, found: Estimate, shared: Sequence[str] = ()) -> schemas.EstimateAnswer:
        request, options, fit = self.request, self.options, found.fit
        used = schemas.Used(
            **{name: getattr(request, name) for name in ASSUMED},
            working=self.working.lines,
            tuning=asdict(fit.tuning) if fit.tuning else None,
            hypothesis=request.hypothesis.model_dump(exclude_none=True)
            if request.hypothesis
            else None,
            replicates=options.replicates if options.bootstraps else None,
            seed=options.seed if options.bootstraps else None,
            shared=list(shared),
        )
        matrix = None if fit.covariance is None else fit.covariance.tolist()
        answer = schemas.EstimateAnswer.model_validate(
            {
                name: each
                for name, each in found.parameters.items()
                if each.estimated or name in ("rho", "delta")
            }
            | {
                "method": options.method,
                "interval": found.interval,
                "confidence_level": options.confidence_level,
                "n": self.sample.n,
                "n_censored": self.sample.n_censored,
                "mutation_rate": self._rate(found, bool(shared)),
                "classical": found.classical and self._classical(found.classical),
                "covariance": matrix and {"parameters": self.sample.free, "matrix": matrix},
                "log_likelihood": fit.log_likelihood,
                "tests": found.tests or None,
                "goodness_of_fit": found.goodness_of_fit,
                "assumptions": used,
                "methods": "",
                "warnings": self._notes(found),
            }
        )
        answer.methods = methods.estimates([answer])
        return answer


def estimate(request: schemas.EstimateRequest, settings: Settings) -> Job[schemas.EstimateAnswer]:
    task = Task.of(request, settings)
    return job(settings, task.seconds, lambda: task.answer(task.compute()))


def scan(request: schemas.ScanRequest, settings: Settings) -> Job[schemas.ScanAnswer]:
    check_grid(settings, len(request.deltas), "deltas")
    if request.method not in ("ml", "gf"):
        detail = f"Method '{request.method}' cannot follow δ along a grid. Use method 'ml' or 'gf'."
        raise InputError("unsupported_option", detail, "method")
    task = Task.of(request.model_copy(update={"delta": "estimate"}), settings, reads_pgf=True)
    if task.sample.all_zero:
        detail = (
            "Counts that are all zero fit every δ alike. /estimate gives their upper bound on α."
        )
        raise InputError("all_zeros", detail, "counts")

    def run() -> schemas.ScanAnswer:
        rows = scanning.scan(task.sample, request.deltas, request.method, task.options.tuning)
        best = task.answer(task.compute())
        idle = ["delta (the scan takes it from deltas)"] * (request.delta not in (0, "estimate"))
        notes = inputs.unused_notes(idle)
        if rows[0].pgf_distance is None:
            message = (
                "Censored counts and per-culture corrections leave no single pgf, so pgf_distance"
                " is null."
            )
            notes.append(Note("pgf_distance_undefined", message))
        if task.sample.rho is None and any(row.rho in (RHO.low, RHO.high) for row in rows):
            notes.append(
                Note(
                    "rho_at_bound",
                    "In some rows the estimate of rho sits at the bound of its range.",
                )
            )
        table = [schemas.ScanRow.model_validate(row) for row in rows]
        return schemas.ScanAnswer(rows=table, best=best, warnings=best.warnings + notices(notes))

    size = work.Size.of(task.sample.assuming(delta=0))
    return job(
        settings,
        task.seconds + len(request.deltas) * (work.fit(size, request.method) + 2 * size.evaluation),
        run,
    )
