"""An answer's warnings and failures as lines of text."""

from collections import defaultdict
from collections.abc import Iterator

from mutrate.reports.formatting import first_few
from mutrate.schemas.batch import FailedSample
from mutrate.schemas.fields import Answer, Notice

# A large batch would otherwise bury its table under warnings.
MESSAGES_PER_CODE = 3
NAMES_PER_MESSAGE = 6


def _warnings_of_parts(answer: Answer) -> Iterator[tuple[str, Notice]]:
    """Yield each warning of a sample, a pair or an interaction, with the name of what it concerns.

    What would overturn a pair is among its warnings.
    """
    for sample in getattr(answer, "samples", ()):
        if not isinstance(sample, FailedSample):
            for warning in sample.warnings:
                yield sample.name, warning
    for pair in getattr(answer, "pairs", ()):
        for warning in pair.warnings:
            if warning not in answer.warnings:
                yield f"{pair.sample} over {pair.reference}", warning
        for doubt in pair.fragile:
            yield f"{pair.sample} over {pair.reference}", doubt
    for test in getattr(answer, "interactions", ()):
        for warning in test.warnings:
            yield (
                f"{test.sample} over {test.reference}, {test.condition} over {test.baseline}",
                warning,
            )


def warnings_of(answer: Answer) -> Iterator[str]:
    """Yield each message once, with the samples that it concerns.

    After the first few messages with one code, a last line names the other samples that have it.
    """
    for warning in answer.warnings:
        yield f"Warning: {warning.message}"

    by_code: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for name, warning in _warnings_of_parts(answer):
        by_code[warning.code][warning.message].append(name)

    for names_by_message in by_code.values():
        messages = list(names_by_message.items())
        for message, names in messages[:MESSAGES_PER_CODE]:
            yield f"Warning ({first_few(names, NAMES_PER_MESSAGE)}): {message}"
        others = [name for _, names in messages[MESSAGES_PER_CODE:] for name in names]
        if others:
            yield (
                f"Warning: likewise for {first_few(others, NAMES_PER_MESSAGE)}. CSV, XLSX and JSON"
                " have every message."
            )


def failures_of(answer: Answer) -> Iterator[str]:
    """Yield a line for each sample that failed, with the reason."""
    for sample in getattr(answer, "samples", ()):
        if isinstance(sample, FailedSample):
            yield f"{sample.name} failed. {sample.error.detail}"
