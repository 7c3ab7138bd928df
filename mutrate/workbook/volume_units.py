"""Volumes as cells with their unit, such as 100 µl. A request has plain numbers in one unit."""

from collections.abc import Iterator, Sequence
from typing import Any

from mutrate.reading import typed
from mutrate.reading.formats.units import MILLILITRES, Unit, parse_volume
from mutrate.workbook.fields import VOLUME_PATHS
from mutrate.workbook.tree import ABSENT, Body, Read, find


def _places(bodies: Sequence[Body]) -> Iterator[tuple[Body, str]]:
    """Yield each group of fields that has a volume, with that volume's name in it."""
    for body in bodies:
        for path in VOLUME_PATHS:
            if find(body, path) is not ABSENT:
                yield find(body, path[:-1]), path[-1]


def _with_unit(volume: Any, unit: Unit) -> Any:
    if isinstance(volume, list):
        return [_with_unit(own, unit) for own in volume]
    return None if volume is None else typed.volume_text(volume, unit)


def put_on(bodies: Sequence[Body], unit: Unit) -> None:
    """Replace each volume of a request and its samples with the text for its cell."""
    for group, name in _places(bodies):
        group[name] = _with_unit(group[name], unit)


def _volumes(node: Any) -> Iterator[Read]:
    """Yield each single volume under a node of a tree."""
    if not isinstance(node, Read):
        for branch in node.values() if isinstance(node, dict) else node:
            yield from _volumes(branch)
    elif isinstance(node.value, list):
        yield from (Read(value, node.cell) for value in node.value)
    elif node.value is not None:
        yield node


def _in_unit(node: Any, unit: Unit) -> Any:
    """Return a node of a tree with its volumes as numbers."""
    if isinstance(node, dict):
        return type(node)({key: _in_unit(branch, unit) for key, branch in node.items()})
    if not isinstance(node, Read):
        return [_in_unit(branch, unit) for branch in node]
    try:
        numbers = [typed.volume(own.value).in_unit(MILLILITRES[unit]) for own in _volumes(node)]
    except ValueError as error:
        raise node.cell.error(f"cannot be used. {str(error).removesuffix('.')}") from None
    if isinstance(node.value, list):
        return Read(numbers, node.cell)
    return Read(numbers[0], node.cell) if numbers else node


def take_off(bodies: Sequence[Body]) -> Unit | None:
    """Turn the trees' volumes into numbers of one unit, and return it if the cells give any."""
    volumes = [read for group, name in _places(bodies) for read in _volumes(group[name])]
    stated = [(read.cell, parse_volume(read.value)) for read in volumes]
    units = {volume.unit: cell for cell, volume in stated if volume}
    if not units:
        return None
    for cell, volume in stated:
        if volume is None and not cell.is_blank:  # a blank cell has the volume of another
            example = next(iter(units.values())).place
            raise cell.error(f"has no unit, though {example} has one. Add its unit: ml or µl")
    unit: Unit = next(iter(units)) if len(units) == 1 else "ml"
    for group, name in _places(bodies):
        group[name] = _in_unit(group[name], unit)
    return unit
