"""One sample's way from a checked request to its answer."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from mutrate import bench
from mutrate.parameters.table import SAMPLE_FIELDS
from mutrate.reports import methods
from mutrate.schemas import estimate as schemas
from mutrate.services import inputs, kind_rates, work
from mutrate.settings import Settings
from mutrate.stats.diagnostics import plausibility
from mutrate.stats.fitting import titre_weight
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.fitting.titre_weight import TitreWeight
from mutrate.stats.inference import classical, rate
from mutrate.stats.inference.estimate import Estimate, Inference
from mutrate.stats.inference.intervals import Quantity, normal_quantile
from mutrate.stats.inference.options import PROFILE_INTERVALS, Options
from mutrate.stats.lazy import lazy
from mutrate.stats.notes import Note

ALWAYS_REPORTED = "rho", "delta"  # an answer gives these even when they were not estimated


@dataclass(frozen=True)
class Task:
    """A request for an estimate that has passed every check short of computing it.

    Checks and costs read `given_sample`. A running job reads `sample`, which may take a fit.
    """

    request: schemas.EstimateRequest
    given_sample: Sample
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
        sample = inputs.sample_of(request, settings, working.titre_df)
        options = inputs.options_of(request, settings, reads_pgf)
        options.check(sample)
        return Task(request, sample, options, working)

    @property
    def _has_titres_to_weigh(self) -> bool:
        """Return whether the cultures differ in titres of their own. Given numbers are exact."""
        if self.options.method != "ml":  # the others refuse cultures of different sizes
            return False
        return self.request.titre is not None and self.given_sample.cultures.differ_in_size

    @lazy
    def _titre_weight(self) -> TitreWeight | None:
        return titre_weight.fit(self.given_sample) if self._has_titres_to_weigh else None

    @property
    def sample(self) -> Sample:
        """Return the sample to estimate from, in which the cultures' own titres are weighted."""
        return self._titre_weight.sample if self._titre_weight else self.given_sample

    @property
    def weighting_seconds(self) -> float:
        """Return the expected time of the first use of `sample`."""
        return work.titre_weight(self.given_sample) if self._has_titres_to_weigh else 0.0

    @property
    def kinds_seconds(self) -> float:
        """Return the expected time of the rates by kind of mutation."""
        return work.kinds(self.given_sample, len(self.request.classes or ()))

    @property
    def seconds(self) -> float:
        """Return the expected time of the work."""
        n_compared = 1 if self.given_sample.log_cells_variance else 0
        estimating = work.sample_estimate(self.given_sample, self.options, n_compared=n_compared)
        return self.weighting_seconds + estimating + self.kinds_seconds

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
        titre_df = self.sample.log_cells_df
        answer = schemas.EstimateAnswer.model_validate(
            {
                **known,
                **estimate.parameters,
                "method": self.options.method,
                "interval": estimate.interval,
                "confidence_level": self.options.confidence_level,
                "n": self.sample.cultures.n,
                "n_censored": self.sample.cultures.n_censored,
                "n_ranges": self.sample.cultures.n_ranges,
                **self._rates(estimate, bool(shared)),
                "classical": self._classical(estimate),
                "covariance": covariance,
                "log_likelihood": point.log_likelihood,
                "tests": estimate.tests or None,
                "goodness_of_fit": estimate.goodness_of_fit,
                "assumptions": self._assumptions(estimate, shared),
                "titre_weight": self._titre_weight.value if self._titre_weight else None,
                "titre_df": None if titre_df == math.inf else titre_df,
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
        working = self.working
        if self._titre_weight:
            counting_variance = self.given_sample.log_cells_variance
            working = bench.with_titre_weight(working, self._titre_weight, counting_variance)
        fields = {name: getattr(request, name) for name in SAMPLE_FIELDS}
        return schemas.Used(
            **(fields | working.fields),
            working=working.lines,
            tuning=asdict(tuning) if tuning else None,
            hypothesis=hypothesis.model_dump(exclude_none=True) if hypothesis else None,
            replicates=self.options.replicates if has_bootstrap else None,
            seed=self.options.seed if has_bootstrap else None,
            shared=list(shared),
            classes=request.classes,
        )

    def _rates(self, estimate: Estimate, has_shared: bool) -> dict[str, Any]:
        """Return the fields with the mutation rate, and with that of each kind of mutation."""
        z = normal_quantile(self.options.confidence_level)
        alpha = estimate.parameters["alpha"]
        profile = estimate.calibrated_profile if estimate.interval in PROFILE_INTERVALS else None
        own_profile = profile
        if profile and has_shared:  # they widen α's limits beyond those of the sample's own profile
            profile = rate.moved_to_bound(profile, alpha, z)
        total = rate.quantity(self.sample, alpha, estimate.interval, z, profile)
        by_kind = kind_rates.of_sample(self.request.classes, self.sample, total, own_profile, z)
        return {"mutation_rate": total, "classes": by_kind}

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
        alpha = estimate.parameters["alpha"]
        notes = plausibility.doubts(self.sample, alpha.value or alpha.ci_low or 0) + estimate.notes
        notes += inputs.unused_notes(unused) + self.working.notes
        notes += rate.few_titre_plates(self.sample, alpha)
        notes += kind_rates.notes(self.request)
        for name, null in self.options.nulls.items():
            if null == 0:
                message = (
                    f"{name} = 0 is the end of its range, so its test is one-sided: the p-value is"
                    " half the usual one."
                )
                notes.append(Note("null_at_bound", message))
        return notes
