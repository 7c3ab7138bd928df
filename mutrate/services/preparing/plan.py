"""POST /analysis/prepare/plan: the fields of a plan, as they were typed, into its request."""

from mutrate.errors import InputError
from mutrate.schemas.plan import PlanRequest
from mutrate.schemas.prepare import Place, PreparePlanAnswer, PreparePlanRequest
from mutrate.schemas.text import validated
from mutrate.services.job import Job
from mutrate.services.preparing.remarks import Remarks, of_error
from mutrate.services.preparing.typed_fields import Values, values_of
from mutrate.settings import Settings

USUAL_POWER = 0.8


def _check_complete(fields: Values, remarks: Remarks) -> None:
    """Name the field that is missing, which the schema's complaints about the whole do not."""
    missing = {}
    if not fields.keys() & {"alpha", "mutation_rate"}:
        missing["mutation_rate"] = "Give the rate that you expect."
    if "mutation_rate" in fields and "final_cells" not in fields:
        missing["final_cells"] = "Give the cells in a culture too."
    if not fields.keys() & {"fold_change", "precision"} and (
        "power" in fields or "n" not in fields
    ):
        missing["fold_change"] = "Give a fold change to detect, or a precision to reach."
    for name, message in missing.items():
        remarks.problem("missing_input", message, Place(part="settings", field=name))


def _answer(request: PreparePlanRequest) -> PreparePlanAnswer:
    remarks = Remarks()
    fields = values_of(request.settings, "settings", remarks)
    if not remarks.problems:
        _check_complete(fields, remarks)
    is_size_open = "n" not in fields or ("repeats" not in fields and "assay_sd" in fields)
    if is_size_open and "fold_change" in fields and "precision" not in fields:
        fields.setdefault("power", USUAL_POWER)
    if not remarks.problems:
        try:
            validated(PlanRequest, fields)
        except InputError as error:
            for remark, (path, _) in zip(of_error(error), error.errors, strict=False):
                place = Place(part="settings", field=path if path in fields else None)
                remarks.problem(remark.code, remark.message, place)
    return PreparePlanAnswer(
        request=None if remarks.problems else fields, problems=remarks.problems
    )


def prepare_plan(request: PreparePlanRequest, _: Settings) -> Job[PreparePlanAnswer]:
    """Return the job that parses a plan's fields."""
    return Job(seconds=0, run=lambda: _answer(request))
