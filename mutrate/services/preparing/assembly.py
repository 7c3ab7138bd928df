"""The analysis that prepared samples and a design come to, with its record and its figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mutrate.errors import InputError, LimitError, shorten
from mutrate.schemas.analysis import LONGEST_MESSAGE, Analysis, Record, UnreadSample
from mutrate.schemas.prepare import Design, Place, PrepareInputs
from mutrate.schemas.text import validated
from mutrate.services.file_analysis import recorded
from mutrate.services.preparing import calls
from mutrate.services.preparing.remarks import Remarks, of_error
from mutrate.services.preparing.route_settings import RouteSettings
from mutrate.services.preparing.samples import Sample
from mutrate.services.preparing.source import Source
from mutrate.services.routes import ROUTES
from mutrate.settings import Settings
from mutrate.stats.notes import Note
from mutrate.workbook import set_aside


def check_exclusions(samples: Sequence[Sample], inputs: PrepareInputs, remarks: Remarks) -> None:
    """Note a problem for each exclusion that names no sample, or has no reason."""
    names = {sample.name for sample in samples}
    for name, reason in inputs.exclude.items():
        place = Place(part="exclude", sample=name)
        if name not in names:
            message = f"'{shorten(name)}' is excluded, but there is no longer such a sample."
            remarks.problem("choice_lost", message, place)
        elif not reason.strip():
            message = f"Give the reason for excluding '{shorten(name)}', for the record."
            remarks.problem("invalid_input", message, place)
    usable = {sample.name for sample in samples if sample.task}
    if usable and usable <= inputs.exclude.keys():
        remarks.problem("invalid_input", "Every sample is excluded.", Place(part="exclude"))


@dataclass(frozen=True)
class Assembly:
    source: Source
    samples: Sequence[Sample]
    design: Design
    chosen: RouteSettings
    inputs: PrepareInputs

    @property
    def _kept(self) -> list[Sample]:
        return [sample for sample in self.samples if sample.name not in self.inputs.exclude]

    @property
    def _can_exclude(self) -> bool:
        """Whether the request holds the exclusions. Any other lacks those samples altogether."""
        return self.design.route == "/experiment"

    def _record(self) -> Record:
        warnings = list(self.source.record.warnings)
        failed = []
        for sample in self.samples:
            notes = [Note(warning.code, warning.message) for warning in sample.warnings]
            warnings += recorded(notes, sample.name)
            if error := sample.error:
                message = shorten(error.message, LONGEST_MESSAGE)
                failed.append(UnreadSample(sample=sample.name, code=error.code, message=message))
        record = self.source.record.model_copy(update={"warnings": warnings, "failed": failed})
        for position, sample in enumerate(() if self._can_exclude else self.samples):
            if reason := self.inputs.exclude.get(sample.name):
                body = {"name": sample.name, "labels": sample.labels, "counts": []}
                record = set_aside.with_assay(record, body | sample.fields(), position, reason)
        return record

    def _request(self, settings: Settings, remarks: Remarks) -> dict[str, Any]:
        """Return the request, which its route has checked and costed, but not run."""
        listed = self.samples if self._can_exclude else self._kept
        own_fields = [sample.fields() for sample in listed if sample.task]
        request = self.chosen.of_route(self.design.route, own_fields, remarks)
        request |= calls.of_samples(listed) | calls.of_design(self.design, self.inputs.exclude)
        route = ROUTES[self.design.route]
        try:
            route.service(validated(route.request, request), settings)
        except (InputError, LimitError) as error:
            remarks.problems += of_error(error)
        return request

    def answer_fields(self, settings: Settings, remarks: Remarks) -> dict[str, Any]:
        """Return the answer's analysis and its other requests, or none if there is a problem."""
        request = self._request(settings, remarks)
        figure = calls.figure_of(self.design, self.inputs.figure, remarks)
        if remarks.problems:
            return {}
        inherited = self.chosen.inherited
        saved = self.source.saved
        return {
            "analysis": Analysis(
                route=self.design.route, request=request, figure=figure, record=self._record()
            ),
            "plot": calls.plot(self.design, request, figure),
            "trends": calls.trends(self.design, request, figure),
            "kinds": calls.kinds(request, figure),
            "models": calls.models(
                [sample for sample in self._kept if sample.task],
                inherited,
                keeps_lifetimes=saved is not None and saved.route == "/estimate/models",
            ),
            "sample_figures": calls.sample_figures(
                inherited, figure, has_shared="shared" in request
            ),
        }
