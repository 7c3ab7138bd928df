"""One sample's way from a checked request to its answer."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from mutrate import bench
from mutrate.parameters.table import SAMPLE_FIELDS
from mutrate.reports import methods
from mutrate.schemas import estimate as schemas
from mutrate.services import inputs, work
from mutrate.settings import Settings
from mutrate.stats.diagnostics import plausibility
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import classical, rate
from mutrate.stats.inference.estimate import Estimate, Inference
from mutrate.stats.inference.intervals import Quantity, normal_quantile
from mutrate.stats.inference.options import Options
from mutrate.stats.notes import Note

ALWAYS_REPORTED = "rho", "delta"  # an answer gives these even when they were not estimated


@dataclass(frozen=True)
class Task:
    """A request for an estimate that has passed every check short of computing it."""

    request: schemas.EstimateRequest
    sample: Sample
    options: Options
    working: bench.Working  # the arithmetic on volumes and titres, whose results are in `request`

    @staticmethod
    def from_request(
        request: schemas.EstimateRequest, settings: Settings, reads_pgf: bool = False
    ) -> "Task":
        """Return the task for a request, or refuse it."""
        working = bench.work_out(request, len(request.counts))
        if working.fields:
            request = request.model_copy(update=working.fields)
        sample = inputs.sample_of(request, settings)
        options = inputs.options_of(request, settings, reads_pgf)
        options.check(sample)
        return Task(request, sample, options, working)

    @property
    def seconds(self) -> float:
        """Return the expected time of the work."""
        n_compared = 1 if self.sample.log_cells_variance else 0
        return work.sample_estimate(self.sample, self.options, n_compared=n_compared)

    def compute(self) -> Estimate:
        """Return the sample's estimate."""
        return Inference(self.sample, self.options).estimate()

    def answer(self, estimate: Estimate, shared: Sequence[str] = ()) -> schemas.EstimateAnswer:
        """Return the answer. `shared` names what was estimated once for many samples."""
        point = estimate.point
        covariance = None
        if point.covariance is not None:
            names = self.sample.family.estimated_names
            covariance = {"parameters": names, "matrix": point.covariance.tolist()}
        known = {
            name: Quantity(getattr(point.model, name), estimated=False) for name in ALWAYS_REPORTED
        }
        answer = schemas.EstimateAnswer.model_validate(
            {
                **known,
                **estimate.parameters,
                "method": self.options.method,
                "interval": estimate.interval,
                "confidence_level": self.options.confidence_level,
                "n": self.sample.cultures.n,
                "n_censored": self.sample.cultures.n_censored,
                "mutation_rate": self._rate(estimate, bool(shared)),
                "classical": self._classical(estimate),
                "covariance": covariance,
                "log_likelihood": point.log_likelihood,
                "tests": estimate.tests or None,
                "goodness_of_fit": estimate.goodness_of_fit,
                "assumptions": self._assumptions(estimate, shared),
                "methods": "",
                "warnings": self._notes(estimate),
            }
        )
        answer.methods = methods.estimates([answer])
        return answer

    def _assumptions(self, estimate: Estimate, shared: Sequence[str]) -> schemas.Used:
        request = self.request
        tuning = estimate.point.tuning
        hypothesis = request.hypothesis
        has_bootstrap = self.options.needs_bootstrap
        return schemas.Used(
            **{name: getattr(request, name) for name in SAMPLE_FIELDS},
            working=self.working.lines,
            tuning=asdict(tuning) if tuning else None,
            hypothesis=hypothesis.model_dump(exclude_none=True) if hypothesis else None,
            replicates=self.options.replicates if has_bootstrap else None,
            seed=self.options.seed if has_bootstrap else None,
            shared=list(shared),
        )

    def _rate(self, estimate: Estimate, has_shared: bool) -> Quantity | None:
        # Shared parameters widen α's limits beyond those of the sample's own profile.
        has_own_limits = estimate.interval == "profile" and not has_shared
        profile = estimate.log_alpha_profile if has_own_limits else None
        z = normal_quantile(self.options.confidence_level)
        alpha = estimate.parameters["alpha"]
        return rate.quantity(self.sample, alpha, estimate.interval, z, profile)

    def _classical(self, estimate: Estimate) -> dict[str, Any] | None:
        """Return the older estimates with their rates, and the median mutant frequency."""
        if estimate.classical is None:
            return None
        cells = self.sample.cultures.mean_cells
        median = classical.median_mutants(self.sample.cultures)
        fields: dict[str, Any] = {
            "frequency": median / cells if cells and median is not None else None
        }
        for name, older in estimate.classical.items():
            mutation_rate = older.alpha.times(1 / cells) if older.alpha and cells else None
            fields[name] = {**vars(older), "mutation_rate": mutation_rate}
        return fields

    def _notes(self, estimate: Estimate) -> list[Note]:
        """Return the warnings on the data, on the estimate, and on the request itself."""
        unused = [
            *inputs.unused_options(self.request, self.options),
            *bench.unused(self.request),
            *inputs.unused_without_cells(self.request),
        ]
        notes = plausibility.doubts(self.sample, estimate.point.model.alpha) + estimate.notes
        notes += inputs.unused_notes(unused) + self.working.notes
        for name, null in self.options.nulls.items():
            if null == 0:
                message = (
                    f"{name} = 0 is the end of its range, so its test is one-sided: the p-value is"
                    " half the usual one."
                )
                notes.append(Note("null_at_bound", message))
        return notes
