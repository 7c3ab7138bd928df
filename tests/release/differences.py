"""What a program written against a release would miss in a later answer."""

from dataclasses import dataclass

import pytest

# Intervals and searches stop at about 1e-5 standard errors; references are held to 1e-4 too.
TOLERANCE = 1e-4
# Programs find columns, sheets and positional arguments by place, so new ones must go last.
EXTENDED_AT_THE_END = {"headings", "positional"}
REMOVED = "<removed>"


@dataclass(frozen=True)
class Difference:
    path: str  # the keys and indices that lead to the value, as in "body/pairs/0/p_value"
    old: object
    new: object


def differences(old, new, free=frozenset(), keys=()):
    """Yield each place where `new` fails a program that relies on `old`.

    New fields and new warnings are no failure. Values under a key in `free` may differ.
    """
    key = keys[-1] if keys else None
    if type(old) is not type(new):
        yield _difference(keys, old, new)
    elif isinstance(old, dict):
        yield from _in_fields(old, new, free, keys)
    elif isinstance(old, list) and key == "warnings":
        yield from _in_warnings(old, new, keys)
    elif isinstance(old, list) and key in EXTENDED_AT_THE_END:
        if new[: len(old)] != old:
            yield _difference(keys, old, new)
    elif isinstance(old, list) and key == "required_arguments":
        if not set(new) <= set(old):
            yield _difference(keys, old, new)
    elif isinstance(old, list):
        yield from _in_items(old, new, free, keys)
    elif not free.intersection(keys) and not _agree(old, new):
        yield _difference(keys, old, new)


def _difference(keys, old, new):
    return Difference("/".join(map(str, keys)), old, new)


def _agree(old, new):
    if isinstance(old, float):
        return new == pytest.approx(old, rel=TOLERANCE, abs=0)
    return new == old


def _in_fields(old, new, free, keys):
    for name, old_value in old.items():
        if name in new:
            yield from differences(old_value, new[name], free, (*keys, name))
        else:
            yield _difference((*keys, name), old_value, REMOVED)


def _in_warnings(old, new, keys):
    new_codes = {warning["code"] for warning in new}
    for warning in old:
        if warning["code"] not in new_codes:
            yield _difference((*keys, warning["code"]), "given", "not given")


def _in_items(old, new, free, keys):
    if len(old) != len(new):
        yield _difference((*keys, "length"), len(old), len(new))
    for index, (old_item, new_item) in enumerate(zip(old, new, strict=False)):
        yield from differences(old_item, new_item, free, (*keys, index))
