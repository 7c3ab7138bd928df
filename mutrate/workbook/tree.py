"""A request as it is gathered from cells, in which each value still knows its cell."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from mutrate.workbook.cells import Cell

Body = dict[str, Any]  # a request, or a sample in one
Path = tuple[str, ...]  # to a field in a body, such as ("titre", "volume")
ABSENT: Any = object()  # unlike None, which a request may give


class Read(NamedTuple):
    """A value, and the cell that gave it."""

    value: Any
    cell: Cell


class Numbered(dict[float, Any]):
    """A list whose items arrive in any order, each under its number."""


def find(body: Any, path: Sequence[str]) -> Any:
    """Return what a body has at a path, or ABSENT."""
    for step in path:
        if not isinstance(body, dict) or step not in body:
            return ABSENT
        body = body[step]
    return body


def samples_of(request: Body) -> dict[str | None, tuple[Body, Body]]:
    """Return each sample by its name, with the body from which it inherits.

    A request without a list of samples is its own only sample, and has no name.
    """
    if "samples" not in request:
        return {None: (request, {})}
    return {sample["name"]: (sample, request) for sample in request["samples"]}


def put(tree: Body, path: Sequence[str | float], node: Any, cell: Cell) -> None:
    """Add a node at a path, whose numbers are items of lists. `cell` answers for a clash."""
    branch: Any = tree
    for step, next_step in pairwise(path):
        kind = dict if isinstance(next_step, str) else Numbered
        if step not in branch or _is_empty(branch[step]):
            branch[step] = kind()
        if type(branch[step]) is not kind:
            raise _clash(cell, branch[step])
        branch = branch[step]
    if path[-1] not in branch:
        branch[path[-1]] = node
    elif not (_is_empty(node) and isinstance(branch[path[-1]], dict)):
        raise _clash(cell, branch[path[-1]])


def _is_empty(node: Any) -> bool:
    return isinstance(node, Read) and node.value in ([], {})


def _clash(cell: Cell, other: Any) -> Exception:
    other_cell = cell_at(other, ())
    where = other_cell.place if other_cell else "another cell"
    return cell.error(f"gives what {where} gives already. Keep one of them")


def _as_list(node: Any) -> Any:
    return [node[number] for number in sorted(node)] if isinstance(node, Numbered) else node


def plain(node: Any) -> Any:
    """Return the values of a tree, as JSON would hold them."""
    node = _as_list(node)
    if isinstance(node, Read):
        return node.value
    if isinstance(node, list):
        return [plain(item) for item in node]
    if isinstance(node, dict):
        return {name: plain(branch) for name, branch in node.items()}
    return node


def cell_at(node: Any, path: Sequence[str | int]) -> Cell | None:
    """Return the cell at a path, or else the first cell under as much of the path as exists."""
    node = _as_list(node)
    if isinstance(node, Read):
        return node.cell
    if not isinstance(node, list | dict):
        return None
    branches = dict(enumerate(node)) if isinstance(node, list) else node
    if path and path[0] in branches:
        return cell_at(branches[path[0]], path[1:])
    return next(filter(None, (cell_at(branch, ()) for branch in branches.values())), None)
