"""The warning on an option that a sample's own value overrules."""

from collections.abc import Mapping
from typing import Any

from mutrate import bench
from mutrate.stats.notes import Note


def overruled_option_notes(own_fields: Mapping[str, Any], options: Mapping[str, Any]) -> list[Note]:
    """Return a note that names the options which a sample's own fields overrule, if any do."""
    own_names = [name for name, value in own_fields.items() if value is not None]
    contested = bench.settled_by(own_names).intersection(options)
    overruled = [name for name in sorted(contested) if _overrules(own_fields, name, options[name])]
    if not overruled:
        return []
    message = f"The file has its own values, which are used here and not {' or '.join(overruled)}."
    return [Note("unused_option", message)]


def _overrules(own_fields: Mapping[str, Any], name: str, option: Any) -> bool:
    """Return whether a sample ignores some of an option that its own fields have a bearing on."""
    if name not in own_fields:  # another field stands in its place, as a titre does for final cells
        return True
    own_value = own_fields[name]
    if isinstance(own_value, dict):  # a plate inherits whichever of its parts it lacks
        return not own_value.keys().isdisjoint(option)
    return own_value is not None
