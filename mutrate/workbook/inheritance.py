"""Which of a request's settings reach a sample: `bench.inherit`, for requests as JSON."""

from collections.abc import Iterable
from typing import Any

from mutrate import bench
from mutrate.workbook.tree import ABSENT, Body, Path, find


def inherits(sample: Body, path: Path) -> bool:
    """Return whether a sample takes this setting from the top of its request."""
    name = path[0]
    if name not in sample:
        own = [field for field, value in sample.items() if value is not None]
        return name not in bench.settled_by(own)
    inherits_parts = name in ("selective", "titre") and sample[name] is not None
    return inherits_parts and find(sample, path) is ABSENT


def in_force(sample: Body, top: Body, path: Path) -> Any:
    """Return the value that is given for a sample, by itself or by its request; or else None."""
    value = find(top if inherits(sample, path) else sample, path)
    return None if value is ABSENT else value


def with_inherited(sample: Body, top: Body, names: Iterable[str]) -> Body:
    """Return the sample with those of these settings that it inherits, as its own."""
    whole = dict(sample)
    for name in names:
        if top.get(name) is None:
            continue
        if inherits(sample, (name,)):
            whole[name] = top[name]
        elif name in ("selective", "titre"):
            own_parts = sample.get(name)
            if isinstance(own_parts, dict) and isinstance(top[name], dict):
                whole[name] = top[name] | own_parts
    return whole
