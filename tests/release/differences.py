"""What a program would miss in a later answer."""

import pytest

# Intervals and searches stop at about 1e-5 standard errors; references are held to 1e-4 too.
TOLERANCE = 1e-4


def lost(old, new, path=(), free=frozenset()):
    """Where `new` fails a program that relies on `old`. Numbers under a `free` name may differ."""
    key = path[-1] if path else None
    if isinstance(old, dict) and isinstance(new, dict):
        for name, each in old.items():
            if name in new:
                yield from lost(each, new[name], (*path, name), free)
            else:
                yield (*path, name)
    elif key == "warnings" and isinstance(old, list):
        yield from ((*path, each["code"]) for each in old if each not in new)
    elif key == "headings":
        yield from [path] * (new[: len(old)] != old)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for at, pair in enumerate(zip(old, new, strict=True)):
            yield from lost(*pair, (*path, at), free)
    elif type(old) is not type(new):
        yield (*path, old, new)
    elif not free.intersection(path):
        same = pytest.approx(old, rel=TOLERANCE, abs=0) if isinstance(old, float) else old
        yield from [(*path, old, new)] * (new != same)
