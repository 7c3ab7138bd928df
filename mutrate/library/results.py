"""The API's answers, able to show themselves."""

import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from pydantic import PrivateAttr

from mutrate.errors import InputError
from mutrate.reports import readable
from mutrate.reports.sheets import sheets_of
from mutrate.schemas import distribution
from mutrate.schemas.analysis import AnalysisRoute, Record
from mutrate.schemas.batch import BatchAnswer, CompareAnswer, EstimatedSample, FailedSample
from mutrate.schemas.estimate import EstimateAnswer, ScanAnswer
from mutrate.schemas.experiment import ExperimentAnswer
from mutrate.schemas.fields import Answer
from mutrate.schemas.files import ReadAnswer, ReadSample
from mutrate.schemas.models import ModelsAnswer
from mutrate.schemas.plan import PlanAnswer
from mutrate.schemas.simulate import SimulateAnswer, StudyAnswer

if TYPE_CHECKING:
    import pandas

    from mutrate.library.workbooks import Labels, Workbook


class Result(Answer):
    """The fields of the API's answer, as attributes. `model_dump()` gives its JSON as a dict."""

    # The request that gave this result. A figure needs its counts, which the answer leaves out.
    _request: dict[str, Any] = PrivateAttr(default_factory=dict)
    # What else its workbook holds: how its files were read, and the options of its figure.
    _record: Record = PrivateAttr(default_factory=Record)
    _figure: dict[str, Any] = PrivateAttr(default_factory=dict)

    def __eq__(self, other: object) -> bool:
        """Return whether the answers are the same, in whatever form their inputs were given."""
        if not isinstance(other, Result):
            return NotImplemented
        return type(other) is type(self) and vars(other) == vars(self)

    def __repr__(self) -> str:
        return readable.prompt(self)

    __str__ = __repr__

    def _repr_html_(self) -> str:
        """Return the tables that a notebook shows."""
        return readable.html(self)

    def save(self, path: str | os.PathLike[str], **figure: Any) -> None:
        """Write the result as it stands, to a file whose name ends in .xlsx, .csv or .json.

        A workbook holds the whole analysis, and `mutrate.rerun` opens it. `figure` has the options
        of its figure, as `plot` takes them. A CSV file holds only the first table.
        """
        from mutrate.library import saving  # it draws, and so needs these classes

        saving.save(self, path, figure)

    def to_pandas(self, table: str | None = None) -> "pandas.DataFrame":
        """Return the table of the CSV file, or another table of results, such as "samples"."""
        tables = {name.lower(): rows for name, rows in sheets_of(self).items()}
        table_name = table.lower() if table else next(iter(tables))
        if table_name not in tables:
            detail = f"There is no table '{table}'. The tables are {', '.join(tables)}."
            raise InputError("invalid_input", detail, "table")
        try:
            import pandas
        except ImportError:
            raise ImportError("to_pandas() needs pandas: pip install pandas") from None
        return pandas.DataFrame(tables[table_name])


class Estimate(Result, EstimateAnswer):
    """One assay's `alpha`, `mutation_rate`, `rho` and `delta`, with intervals and `warnings`."""


class NamedEstimate(Estimate, EstimatedSample):
    """An estimate in a batch, with its `name` and `labels`."""

    _inherited: dict[str, Any] = PrivateAttr(default_factory=dict)  # the batch's request


class Scan(Result, ScanAnswer):
    """One assay's fit at each death probability δ, in `rows`, and the `best` of those fits."""


class Samples(Result, ReadAnswer):
    """A file's `samples`, and in `read` how they were found. It can be looped over and indexed."""

    def __iter__(self) -> Iterator[ReadSample | FailedSample]:  # type: ignore[override]
        return iter(self.samples)

    def __len__(self) -> int:
        return len(self.samples)

    def __contains__(self, key: object) -> bool:
        """Return whether this is one of the samples, or the name of one."""
        return any(key in (sample.name, sample) for sample in self.samples)

    def __getitem__(self, key: Any) -> Any:
        """Return the sample with this name or at this position, or a slice of the samples."""
        if isinstance(key, str):
            samples_by_name = {sample.name: sample for sample in self.samples}
            return samples_by_name[key]
        return self.samples[key]


class Batch(Result, BatchAnswer):
    """Several `samples`, each with its estimate or else its `error`."""

    samples: list[NamedEstimate | FailedSample]  # type: ignore[assignment]


class Comparison(Batch, CompareAnswer):
    """A batch with `pairs` of samples, each with a fold change and a test."""


class Experiment(Batch, ExperimentAnswer):
    """Repeated assays, with their `groups`, `pairs`, `interactions`, `slopes` and `assay_sd`."""


class Models(Batch, ModelsAnswer):
    """The `best` of the `models`, each with its fit and rates; and the `verdict` in words."""


class Plan(Result, PlanAnswer):
    """`repeats` assays of `n` cultures for each strain, and their `power` and `precision`.

    `table` has the same for other sizes, as does `to_pandas("table")`.
    """

    def template(
        self, labels: "Labels | None" = None, *, titre_plates: int | None = None
    ) -> "Workbook":
        """Return a blank workbook with the plan's repeats and cultures, as `mutrate.template` does.

        Without `labels` it has two strains, or one if the plan compares none.
        """
        from mutrate.library import workbooks  # it needs these classes

        if labels is None and self.power is None:
            labels = {"strain": "wild type"}
        censored_at = self.assumptions.get("censored_at")
        return workbooks.template(
            labels,
            self.repeats,
            self.n,
            titre_plates=titre_plates,
            censored_at=int(censored_at) if censored_at else None,
        )


class Simulation(Result, SimulateAnswer):
    """Simulated `counts`, and the `seed` that gives them again."""


class Study(Result, StudyAnswer):
    """A simulation study, whose `results` hold each estimator's bias, RMSE and coverage."""


class Probabilities(Result, distribution.DistributionAnswer):
    """A distribution's `pmf`, `log_pmf`, `cdf` and `sf` at each count `k`."""


class Quantiles(Result, distribution.QuantileAnswer):
    """The `quantile` at each `p`."""


class GeneratingFunction(Result, distribution.PgfAnswer):
    """The probability generating function `pgf` and its `gradient`, at each `z`."""


class Mimics(Result, distribution.IdentifiabilityAnswer):
    """For each δ, in `rows`, the distribution that has the same P(0) and P(1) as the given one."""


RESULT_OF_ROUTE: dict[AnalysisRoute, type[Result]] = {
    "/distribution": Probabilities,
    "/distribution/quantile": Quantiles,
    "/distribution/pgf": GeneratingFunction,
    "/distribution/identifiability": Mimics,
    "/simulate": Simulation,
    "/simulate/study": Study,
    "/estimate": Estimate,
    "/estimate/scan": Scan,
    "/estimate/batch": Batch,
    "/estimate/models": Models,
    "/compare": Comparison,
    "/experiment": Experiment,
    "/plan": Plan,
}
