"""The unit for volumes that are typed with one, as in --titre-volume 50ul.

A request's volumes are bare numbers in one unit. So they must be in the unit of the file's own.
"""

from collections.abc import Sequence

from mutrate.cli import options
from mutrate.errors import InputError
from mutrate.library.backends import Body
from mutrate.reading import reading
from mutrate.reading.formats.units import Unit
from mutrate.schemas.files import FileOptions, Upload
from mutrate.schemas.text import validated
from mutrate.services import saved_files
from mutrate.services.preparing.typed_fields import VOLUMES, flat
from mutrate.services.routes import ROUTES
from mutrate.settings import Settings
from mutrate.workbook.uncounted import fields_on_record

USUAL_UNIT: Unit = "ml"


def unit_of_files(
    route: str, body: Body, upload: Upload, flags: Sequence[options.Option]
) -> Unit | None:
    """Return the unit that the flags' volumes are to be in, or None if they were given none.

    The files are read for this, and a unit is never guessed for volumes that do not state theirs.
    """
    schema = ROUTES[route].request
    flags_with_unit = options.flags_with_unit(options.settings_of(schema, flags))
    if not flags_with_unit:
        return None
    request = validated(schema, body)
    assert isinstance(request, FileOptions)
    has_volumes, unit = _volumes_in(upload, request, given=_volume_names(body))
    if has_volumes and unit is None:
        detail = (
            f"{flags_with_unit[0]} has a unit, but the file or its mapping has volumes whose unit"
            " is not known. Give this one in the same unit as those, and leave the unit out."
        )
        raise InputError("unknown_unit", detail)
    return unit or USUAL_UNIT


def _volume_names(fields: Body) -> set[str]:
    return {name for name, value in flat(fields).items() if name in VOLUMES and value is not None}


def _volumes_in(upload: Upload, request: FileOptions, given: set[str]) -> tuple[bool, Unit | None]:
    """Return whether the files have volumes besides those that are `given`, and their unit."""
    settings = Settings.current()
    if saved := saved_files.opened(upload, request, settings):
        own_fields = [*saved.request.get("samples", ()), *fields_on_record(saved.record)]
        of_samples = any(map(_volume_names, own_fields))
        return of_samples or bool(_volume_names(saved.request) - given), saved.record.volume_unit
    if request.mapping and _volume_names(request.mapping.constants.model_dump()) - given:
        return True, None  # a mapping keeps bare numbers
    labels = getattr(request, "labels", None) or getattr(request, "within", None) or ()
    parsed = reading.read(upload, request, settings, labels, tries_bench=False)
    return parsed.has_volumes, parsed.volume_unit
