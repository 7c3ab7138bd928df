"""The API's answers, able to show themselves."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from pydantic import PrivateAttr

from mutrate.errors import InputError
from mutrate.reports import readable
from mutrate.reports.sheets import sheets_of
from mutrate.schemas import distribution as laws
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


class Result(Answer):
    """The fields of the API's answer, as attributes. `model_dump()` gives its JSON as a dict."""

    _asked: dict[str, Any] = PrivateAttr(
        default_factory=dict
    )  # for a figure, which needs the counts

    def __repr__(self) -> str:
        return readable.prompt(self)

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return readable.html(self)

    def to_pandas(self, table: str | None = None) -> "pandas.DataFrame":
        """The table that a CSV file would hold; or another of the workbook's, such as "samples"."""
        sheets = {name.lower(): rows for name, rows in sheets_of(self).items()}
        if (rows := sheets.get((table or next(iter(sheets))).lower())) is None:
            detail = f"There is no table '{table}'. The tables are {', '.join(sheets)}."
            raise InputError("invalid_input", detail, "table")
        try:
            import pandas
        except ImportError:
            raise ImportError("to_pandas() needs pandas: pip install pandas") from None
        return pandas.DataFrame(rows)


class Estimate(Result, EstimateAnswer):
    """`alpha`, `mutation_rate`, `rho` and `delta`, each with its interval; and `warnings`."""


class NamedEstimate(Estimate, EstimatedSample):
    """An estimate in a batch, with its `name` and `labels`."""


class Scan(Result, ScanAnswer):
    """`rows`, one for each δ, and the `best` estimate."""


class Samples(Result, ReadAnswer):
    """A file's `samples`, and in `read` how they were found. It can be looped over and indexed."""

    def __iter__(self) -> Iterator[ReadSample | FailedSample]:  # type: ignore[override]
        return iter(self.samples)

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, at: Any) -> Any:
        by_name = {sample.name: sample for sample in self.samples}
        return by_name[at] if isinstance(at, str) else self.samples[at]


class Batch(Result, BatchAnswer):
    """`samples`: an estimate for each, or its `error`."""

    samples: list[NamedEstimate | FailedSample]  # type: ignore[assignment]


class Comparison(Batch, CompareAnswer):
    """`pairs`, each with a fold change and a test; and `samples`."""


class Experiment(Batch, ExperimentAnswer):
    """`groups`, `pairs`, `assay_sd`, `slopes` and `expressions`; and the single `samples`."""


class Models(Batch, ModelsAnswer):
    """The `best` of the `models`, each with its fit and rates; and the `verdict` in words."""


class Plan(Result, PlanAnswer):
    """`repeats` assays of `n` cultures for each strain, and their `power` and `precision`."""


class Simulation(Result, SimulateAnswer):
    """`counts`, and the `seed` that gives them."""


class Study(Result, StudyAnswer):
    """`results`: the bias, RMSE and coverage of each estimator."""


class Probabilities(Result, laws.DistributionAnswer):
    """`pmf`, `log_pmf`, `cdf` and `sf` at each `k`."""


class Quantiles(Result, laws.QuantileAnswer):
    """The `quantile` at each `p`."""


class GeneratingFunction(Result, laws.PgfAnswer):
    """`pgf` and its `gradient` at each `z`."""


class Mimics(Result, laws.IdentifiabilityAnswer):
    """`rows`: for each δ, the law with the same P(0) and P(1)."""
