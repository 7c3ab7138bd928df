"""What a design will do, in a sentence or two."""

from collections import Counter
from collections.abc import Sequence

from mutrate.schemas.prepare import Design
from mutrate.services.preparing.samples import Sample


def _and(labels: Sequence[str]) -> str:
    return " and ".join(f"“{label}”" for label in labels)


def _of_repeats(design: Design, samples: Sequence[Sample]) -> str:
    n_groups = len(design.groups)
    rates = f"one rate for each of {n_groups} groups" if n_groups > 1 else "one rate"
    sentence = f"{len(samples)} assays give {rates}"
    if design.covariates:
        sentence += f", and a line along {_and([own.label for own in design.covariates])}"
    if not design.block:
        return f"{sentence}, with each assay as a repeat."
    together = [*design.by, design.block]
    n_assays = Counter(tuple(sample.labels[label] for label in together) for sample in samples)
    if max(n_assays.values()) > 1 and not design.covariates:
        return f"{sentence}, and a group's assays with the same “{design.block}” are one repeat."
    return f"{sentence}, allowing for what assays with the same “{design.block}” have in common."


def _of_pairs(design: Design, what: str) -> str:
    if not design.reference_choices:
        return ""
    other = design.reference or "every other"
    where = f", within each “{' and '.join(design.within)}”" if design.within else ""
    return f"Each {what} is compared with {other}{where}."


def summary(design: Design, samples: Sequence[Sample]) -> str:
    """Return what will be done with these samples, which are those that take part."""
    if design.route == "/experiment":
        return f"{_of_repeats(design, samples)} {_of_pairs(design, 'group')}".strip()
    if design.route == "/compare":
        has_repeats = len(design.groups) < len(samples)
        if has_repeats and not any(sample.has_rate for sample in samples):
            advice = "Some are repeats of one another: give final cells to combine them."
        else:
            advice = "None is taken for a repeat of another."
        return f"{_of_pairs(design, 'sample')} {advice}".strip()
    if len(samples) == 1:
        return "The one sample is estimated by itself."
    return f"Each of the {len(samples)} samples is estimated by itself, and none is compared."
