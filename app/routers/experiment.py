from fastapi import Request, Response

from app.plumbing import openapi
from app.plumbing.routing import make_router
from app.plumbing.running import respond, respond_to_file
from mutrate.schemas.batch import TableFormat
from mutrate.schemas.experiment import ExperimentAnswer, ExperimentRequest
from mutrate.schemas.files import ExperimentFileAnswer, ExperimentFileOptions, TableOptions
from mutrate.services import experiment as services
from mutrate.services import files

router = make_router("/experiment", "Experiments")
TABLES = openapi.files("csv", "xlsx")
EXAMPLE_FILE = "strain,day,count,final_cells\n" + "".join(
    f"{sample['labels']['strain']},{sample['labels']['day']},{count},2e8\n"
    for sample in ExperimentRequest.model_json_schema()["examples"][0]["samples"]
    for count in sample["counts"]
)


@router.post("", response_model=ExperimentAnswer, responses=TABLES)
async def experiment(
    body: ExperimentRequest, http: Request, format: TableFormat = "json"
) -> Response:
    """One rate for each group of repeated assays, with intervals that include how repeats vary."""
    return await respond(http, services.experiment, body, format)


@router.post(
    "/file",
    response_model=ExperimentFileAnswer,
    responses=TABLES,
    openapi_extra=openapi.upload(
        ExperimentFileOptions, TableOptions, file=EXAMPLE_FILE, by="strain"
    ),
)
async def experiment_file(http: Request) -> Response:
    """The same for the samples of a file."""
    return await respond_to_file(http, files.experiments, ExperimentFileOptions)
