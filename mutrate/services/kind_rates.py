"""One sample's rate for each kind of mutation, and the warnings on its tally."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from mutrate.errors import listed, shorten
from mutrate.schemas.estimate import EstimateRequest
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import rate
from mutrate.stats.inference.intervals import Quantity
from mutrate.stats.kinds import shares
from mutrate.stats.kinds.shares import Tally
from mutrate.stats.notes import Note
from mutrate.stats.profiles.profile_likelihood import RateProfile

TOO_MANY_MUTANTS = "mutants_not_independent"

NO_FINAL_CELLS = Note(
    "classes_without_cells",
    "There is no final_cells, so there is no mutation rate to divide among the kinds in classes."
    " Give the final cells for a rate of each kind.",
)
NAME_WITHOUT_TALLY = Note(
    "classes_missing",
    "No sample with this classes_name has classes, so there are no rates by kind.",
)
EMPTY_TALLY = Note(
    "no_mutants_classified",
    "Every tally in classes is 0, so nothing shows the kinds' shares. A kind's rate is known only"
    " to be no more than the total rate.",
)


def of_sample(
    tally: Tally | None,
    sample: Sample,
    total_rate: Quantity | None,
    log_alpha_profile: RateProfile | None,
    z: float,
) -> dict[str, Quantity] | None:
    """Return each kind's rate, or None without a tally or a rate.

    `log_alpha_profile` is the profile that gave α's limits, if one did.
    """
    if tally is None or total_rate is None:
        return None
    course = None
    if log_alpha_profile:
        course = rate.tested_profile(sample, log_alpha_profile).confidence_limit
    return shares.rates(total_rate, course, tally, z)


def _cultures_with_mutants(request: EstimateRequest) -> int:
    """Return the number of cultures that had a mutant, or whose range allows one."""
    upper_ends = request.counts_high or [None] * len(request.counts)
    return sum(bool(low or high) for low, high in zip(request.counts, upper_ends, strict=True))


def independence_notes(tally: Tally, assays: Sequence[EstimateRequest]) -> list[Note]:
    """Return a warning if a tally has more mutants than its assays had cultures with any."""
    n_mutants = sum(tally.values())
    n_cultures = sum(_cultures_with_mutants(assay) for assay in assays)
    if n_mutants <= n_cultures:
        return []
    where = f" in the {len(assays):,} assays that share it" if len(assays) > 1 else ""
    message = (
        f"The tally in classes has {n_mutants:,} mutant(s), but only {n_cultures:,} culture(s)"
        f"{where} had any. Mutants of one culture are mostly one clone, and so are not independent:"
        " the kinds' intervals are then too narrow, and spectra seem to differ too often. Count one"
        " mutant from each culture, unless these came from other cultures."
    )
    return [Note(TOO_MANY_MUTANTS, message)]


def spelling_notes(kinds: Iterable[str]) -> list[Note]:
    """Return a warning on kinds that differ only in case or spacing."""
    spellings = defaultdict(list)
    for kind in dict.fromkeys(kinds):
        spellings["".join(kind.casefold().split())].append(kind)
    alike = [kind for own in spellings.values() if len(own) > 1 for kind in own]
    if not alike:
        return []
    message = (
        f"Some kinds differ only in case or spacing: {listed(alike)}. They are counted as different"
        " kinds, which divides their mutants and can make spectra seem to differ. If they are the"
        " same, spell them alike."
    )
    return [Note("classes_alike", message)]


def notes(request: EstimateRequest) -> list[Note]:
    """Return the warnings on a sample's tally, taken as its own."""
    tally = request.classes
    if tally is None:
        return [NAME_WITHOUT_TALLY] if request.classes_name else []
    warnings = independence_notes(tally, [request])
    warnings += spelling_notes(kind for kind, number in tally.items() if number)
    unseen = [shorten(kind) for kind, number in tally.items() if not number]
    if request.final_cells is None:
        warnings.append(NO_FINAL_CELLS)
    elif len(unseen) == len(tally):
        warnings.append(EMPTY_TALLY)
    elif unseen:
        message = f"No sequenced mutant was of {listed(unseen)}, so that rate has no lower bound."
        warnings.append(Note("class_not_seen", message))
    return warnings
