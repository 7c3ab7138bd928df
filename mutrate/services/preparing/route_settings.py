"""The settings of an analysis: those that every sample inherits, and those of its comparisons."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mutrate.errors import InputError, listed
from mutrate.parameters.table import NUISANCE
from mutrate.schemas.estimate import ForManySamples, Shared
from mutrate.schemas.prepare import Place, PreparedRoute
from mutrate.schemas.text import validated
from mutrate.services.job import seed_of
from mutrate.services.preparing.bench_values import is_bench
from mutrate.services.preparing.remarks import Remarks, of_error
from mutrate.services.preparing.source import Source
from mutrate.services.preparing.typed_fields import Values, nested
from mutrate.services.preparing.wording import quoted_label
from mutrate.services.shared_parameters import SUPPORTED_OPTIONS

OF_COMPARISONS = ("adjust", "assay_sd", "expressions")
ONLY_WITH_REPEATS = ("estimate", "per_group")  # the values of assay_sd that /compare lacks


@dataclass(frozen=True)
class RouteSettings:
    inherited: dict[str, Any]  # by each sample that does not set its own
    checked: Shared  # the same, validated
    of_comparisons: dict[str, Any]
    shared: Any  # False, or the parameters as they were listed, or None to follow the rest
    drawn_seed: int | None

    @property
    def can_compare(self) -> bool:
        return self.checked.method == "ml"

    def _shared_parameters(self, own_fields: Sequence[dict[str, Any]]) -> Any:
        """Return the parameters to estimate once: by default, all that can be."""
        if self.shared is not None and self.shared is not True:
            return self.shared
        is_supported = all(
            getattr(self.checked, option) in (None, supported)
            for option, supported in SUPPORTED_OPTIONS.items()
        )
        if len(own_fields) < 2 or not is_supported:
            return []
        return [name for name in NUISANCE if self.inherited.get(name) == "estimate"]

    def of_route(
        self, route: PreparedRoute, own_fields: Sequence[dict[str, Any]], remarks: Remarks
    ) -> dict[str, Any]:
        """Return the fields for this route, with a warning on each setting that has no effect."""
        fields = dict(self.inherited)
        if shared := self._shared_parameters(own_fields):
            fields["shared"] = shared
        for name, value in self.of_comparisons.items():
            place = Place(part="settings", field=name)
            if route == "/estimate/batch":
                remarks.unused(place, "nothing is compared")
            elif route == "/compare" and name == "assay_sd" and value in ONLY_WITH_REPEATS:
                remarks.unused(place, "there are no repeats to estimate it from")
            else:
                fields[name] = value
        # The reader may itself have given each sample its censored_at.
        for name in sorted(self.inherited.keys() - {"seed", "censored_at"}):
            if all(own.get(name) is not None for own in own_fields):
                remarks.unused(Place(part="settings", field=name), "every sample has its own")
        return fields


def _needs_seed(fields: dict[str, Any]) -> bool:
    return fields.get("interval") == "bootstrap" or fields.get("goodness_of_fit") is True


def _of_mapping(source: Source, typed: Values, remarks: Remarks) -> Values:
    """Return the settings that only a saved mapping gives, with a warning that it does."""
    values = {
        name: value
        for name, value in source.constants.items()
        if not is_bench(name) and name not in typed
    }
    if values:
        given = ", ".join(f"{quoted_label(name)} to {value}" for name, value in values.items())
        message = f"The saved mapping also sets {given}."
        place = Place(part="mapping")
        remarks.warning("set_by_mapping", message, place)
    return values


def settings_of(source: Source, typed: Values, remarks: Remarks) -> RouteSettings:
    """Return the settings. One that is refused is left out, with a problem."""
    fields = nested(_of_mapping(source, typed, remarks) | typed)
    shared = fields.pop("shared", None)
    of_comparisons = {name: fields.pop(name) for name in OF_COMPARISONS if name in fields}
    for name in sorted(fields.keys() - Shared.model_fields.keys()):
        del fields[name]
        message = f"There is no setting {listed([name])}."
        remarks.problem("invalid_input", message, Place(part="settings", field=name))

    # The table and each figure are separate requests, so a bootstrap needs one seed for all.
    drawn_seed = None
    unseeded = [sample.fields for sample in source.samples if "seed" not in sample.fields]
    if not source.samples:
        unseeded = [{}]
    if not any(_needs_seed(fields | own) for own in unseeded):
        if fields.pop("seed", None) is not None:
            remarks.unused(Place(part="settings", field="seed"), "nothing is simulated")
    elif "seed" not in fields:
        fields["seed"] = drawn_seed = seed_of(None)
    try:
        checked = validated(ForManySamples, fields)
    except InputError as error:
        remarks.problems += of_error(error)
        fields, checked = {}, ForManySamples()
    return RouteSettings(fields, checked, of_comparisons, shared, drawn_seed)
