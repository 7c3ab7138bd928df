"""A sample's counts in a few words, by which its owner can see that they were read aright."""

from collections.abc import Sequence

from mutrate.schemas.estimate import EstimateRequest

SHOWN_COUNTS = 4


def _first_few(texts: Sequence[str]) -> str:
    return ", ".join(texts[:SHOWN_COUNTS]) + (" …" if len(texts) > SHOWN_COUNTS else "")


def counts_in_brief(request: EstimateRequest) -> str:
    """Return how many wells grew; or the number of cultures, with their first counts or ranges."""
    counts = request.counts
    n_cultures = len(counts)
    given_limits = request.censored_at
    limits = given_limits if isinstance(given_limits, list) else [given_limits] * n_cultures
    if set(limits) == {1}:
        return f"{sum(count > 0 for count in counts)} of {n_cultures} wells grew"

    texts = []
    ranges = []
    upper_ends = request.counts_high or [None] * n_cultures
    for count, high, limit in zip(counts, upper_ends, limits, strict=True):
        if limit is not None and count >= limit:
            texts.append(f"≥{limit}")
        elif high in (None, count):
            texts.append(str(count))
        else:
            ranges.append(f"{count}–{high}")
    cultures = "1 culture" if n_cultures == 1 else f"{n_cultures} cultures"
    if ranges:
        kind = "a range" if len(ranges) == 1 else "ranges"
        return f"{cultures}, {len(ranges)} as {kind} ({_first_few(list(dict.fromkeys(ranges)))})"
    return f"{cultures} ({_first_few(texts)})"
