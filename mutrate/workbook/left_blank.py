"""What a workbook leaves blank. A blank is never a zero: it is left out, and the answer says so."""

from collections.abc import Sequence

from mutrate.errors import InputError, listed
from mutrate.reports.formatting import counted, first_few
from mutrate.schemas.analysis import AnalysisRoute, AwaitedExperiment, SavedAnalysis, Uncounted
from mutrate.schemas.passing import BlankCode, PassingNote
from mutrate.workbook.inheritance import in_force
from mutrate.workbook.layout import ASSAYS, PLATES, SETTINGS
from mutrate.workbook.routes import SAVED_ROUTES
from mutrate.workbook.tables import Row
from mutrate.workbook.tree import Body

GRAVE_CODES = "blank_assays", "blank_setting"  # what they name can stop an analysis
SHOWN_CELLS = 12


def of_plates(code: BlankCode, kind: str, rows: Sequence[Row]) -> list[PassingNote]:
    """Return the warning on these plates of one kind, which have no count."""
    if not rows:
        return []
    places = first_few([row["count"].place for row in rows], SHOWN_CELLS)
    verbs = "has no count, and is" if len(rows) == 1 else "have no count, and are"
    message = f"{counted(len(rows), f'{kind} plate')} {verbs} left out: {places}."
    return [PassingNote(code, message)]


def of_assays(blank_names: Sequence[str], n_assays: int) -> list[PassingNote]:
    """Return the warning on the assays that were not done, or refuse a workbook with no other."""
    if len(blank_names) == n_assays:
        detail = (
            f"The workbook is still blank: sheet '{PLATES}' has no count of a selective plate. Type"
            " each plate's colonies in the column 'count', and save the file."
        )
        raise InputError("no_counts", detail, PLATES)
    if not blank_names:
        return []
    message = (
        f"These assays are left out, as their selective plates are blank: {listed(blank_names)}."
    )
    return [PassingNote("blank_assays", message)]


def _lacking(request: Body, samples: Sequence[Body], *paths: tuple[str, ...]) -> str | None:
    """Return, in words, those of the samples that are given none of these settings."""
    names = [
        sample["name"]
        for sample in samples
        if all(in_force(sample, request, path) is None for path in paths)
    ]
    if not names:
        return None
    return "every assay" if len(names) == len(request["samples"]) else listed(names)


def of_template_settings(request: Body) -> list[PassingNote]:
    """Return the warning on a template's blank volumes, whose defaults may be far from true."""
    samples = request["samples"]
    messages = []
    if names := _lacking(request, samples, ("selective", "volume"), ("plating_efficiency",)):
        messages.append(
            f"'selective.volume' is blank, so for {names} the whole culture is taken as plated."
        )
    with_titres = [own for own in samples if in_force(own, request, ("titre", "counts"))]
    for path in ("culture_volume",), ("titre", "volume"):
        if names := _lacking(request, with_titres, path, ("titre", "fraction")):
            messages.append(f"'{'.'.join(path)}' is blank, and the titres of {names} need it.")
    if names := _lacking(request, with_titres, ("titre", "dilution"), ("titre", "fraction")):
        messages.append(
            f"'titre.dilution' is blank, so for {names} the titre plates are taken as undiluted."
        )
    if not messages:
        return []
    remedy = f"Fill that in on sheet '{SETTINGS}', or for one assay on sheet '{ASSAYS}'."
    return [PassingNote("blank_setting", " ".join([*messages, remedy]))]


def _labels_of_only_repeat(request: Body) -> list[str] | None:
    """Return the labels that name the repeats, if each has one value in all the assays."""
    labels = [sample.get("labels", {}) for sample in request["samples"]]
    names = [label for label in labels[0] if label not in request["by"]]
    if names and all(own.get(name) == labels[0][name] for own in labels for name in names):
        return names
    return None


def stand_in_route(request: Body) -> AnalysisRoute:
    """Return the route that answers for an experiment while it has no repeats."""
    return "/compare" if len(request["samples"]) > 1 else "/estimate/batch"


def while_one_repeat_is_done(analysis: SavedAnalysis) -> SavedAnalysis:
    """Return the analysis; or as a comparison, an experiment that is blank after its first repeat.

    As an experiment it would be refused, since nothing shows how repeats vary.
    """
    request = analysis.request
    has_blank_assays = any(warning.code == "blank_assays" for warning in analysis.warnings)
    if analysis.route != "/experiment" or not has_blank_assays:
        return analysis
    needs_experiment = request.keys() & {"assay_sd", "covariates", "exclude", "expressions"}
    repeat_labels = _labels_of_only_repeat(request)
    if needs_experiment or repeat_labels is None:
        return analysis
    route = stand_in_route(request)
    request_fields = SAVED_ROUTES[route].request.model_fields
    figure_fields = SAVED_ROUTES[route].figure_options.model_fields
    within = request.get("within", [])
    awaited = AwaitedExperiment(
        within=within,
        repeat_labels=repeat_labels,
        request={name: own for name, own in request.items() if name not in request_fields},
        figure={name: own for name, own in analysis.figure.items() if name not in figure_fields},
    )
    uncounted = (analysis.record.uncounted or Uncounted()).model_copy(
        update={"experiment": awaited}
    )
    request = request | {"within": [*within, *repeat_labels]}
    message = (
        "The assays that are filled in have no repeats yet, so each is taken by itself. Intervals"
        " and p-values leave out the variation between repeats, and so claim too much."
    )
    update = {
        "route": route,
        "request": {name: own for name, own in request.items() if name in request_fields},
        "figure": {name: own for name, own in analysis.figure.items() if name in figure_fields},
        "record": analysis.record.model_copy(update={"uncounted": uncounted}),
        "warnings": [*analysis.warnings, PassingNote("no_repeats_yet", message).notice()],
    }
    return analysis.model_copy(update=update)
