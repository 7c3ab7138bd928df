"""Bench arithmetic: volumes, dilutions and titre plates into a plated fraction and final cells."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from mutrate.errors import InputError
from mutrate.parameters.table import CELLS_MAX, SAMPLE_FIELDS
from mutrate.schemas.bench import Plates, Selective, Titre
from mutrate.schemas.estimate import Assumptions
from mutrate.stats.arrays import Floats
from mutrate.stats.fitting.titre_weight import TitreWeight
from mutrate.stats.notes import Note

A = TypeVar("A", bound=Assumptions)
Assay = TypeVar("Assay")
ROUNDING = 1 + 1e-9  # a whole culture may come out a hair over 1
# A sample that gives one of these takes none of the others from its batch.
INSTEAD = {
    "final_cells": {"titre"},
    "titre": {"final_cells", "final_cells_se"},
    "plating_efficiency": {"selective"},
    "selective": {"plating_efficiency"},
}
SHOWN_VALUES = 8


@dataclass
class Working:
    fields: dict[str, Any] = field(default_factory=dict)  # plating_efficiency, final_cells, its se
    lines: list[str] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    titre_df: int | None = None  # of the standard error, if it is from the spread of the plates


def settled_by(names: Iterable[str]) -> set[str]:
    """These fields, and those that they stand in place of."""
    return {each for name in names for each in (name, *INSTEAD.get(name, ()))}


def inherit(given: A, shared: Assumptions, names: Iterable[str]) -> A:
    """With those of `names` that `shared` sets and it does not. Plates inherit part by part."""
    own = {name for name in given.model_fields_set if getattr(given, name) is not None}
    offered = shared.model_fields_set.intersection(names)
    update = {
        name: getattr(shared, name) for name in offered - settled_by(own) - given.model_fields_set
    }
    for name in offered & own & {"selective", "titre"}:
        if base := getattr(shared, name):
            mine = getattr(given, name)
            update[name] = base.model_copy(
                update={part: getattr(mine, part) for part in mine.model_fields_set}
            )
    return given.model_copy(update=update)


def _shown(values: Any) -> str:
    flat = np.ravel(values)
    if not np.ptp(flat):
        return f"{flat[0]:.6g}"
    more = ", …" * (flat.size > SHOWN_VALUES)
    return f"[{', '.join(f'{value:.6g}' for value in flat[:SHOWN_VALUES])}{more}]"


def _each(value: float | list[float], n: int, name: str) -> Floats:
    if isinstance(value, list) and len(value) != n:
        detail = f"{name} has {len(value)} values for {n} plates. Give one number, or one for each."
        raise InputError("length_mismatch", detail, name)
    return np.broadcast_to(np.array(value, dtype=float), n)


def _taken(plates: Plates, culture: float | None, n: int, name: str) -> Floats:
    """The volume on each plate, as a share of the culture's."""
    if plates.volume is None or culture is None:
        needed = "culture_volume" if plates.volume else f"{name}.volume"
        other = "; or give plating_efficiency instead."
        if name == "titre":
            other = "; or give titre.fraction, the share of a culture on each plate instead."
        detail = (
            f"{needed} is missing. The {name} plates need the volume plated and the volume of a"
            f" whole culture, in one unit{other}"
        )
        raise InputError("missing_volume", detail, needed)
    return _each(plates.volume, n, f"{name}.volume") / culture


def _inverted(dilution: Floats, name: str, working: Working, aloud: bool) -> Floats:
    if aloud and (least := dilution.min()) < 1:
        message = f"The {name} dilution {least:g} was read as a {1 / least:g}-fold dilution."
        working.notes.append(Note("dilution_inverted", message))
    return np.maximum(dilution, 1 / dilution)


def _check_share(shares: Floats, line: str, name: str, least: float) -> None:
    if shares.max() > ROUNDING:
        detail = (
            f"More was plated than the whole culture: {line}. Check that the volumes are in one"
            " unit."
        )
        raise InputError("invalid_input", detail, name)
    if shares.min() < least:
        detail = f"Less than {least:g} of the culture was plated: {line}. Check the dilution."
        raise InputError("invalid_input", detail, name)


def _plating(plates: Selective, culture: float | None, n: int, working: Working) -> None:
    taken = _taken(plates, culture, n, "selective")
    dilution = _each(plates.dilution, n, "selective.dilution")
    below = dilution < 1
    if plates.concentrated is None and below.any() and (taken / dilution)[below].max() <= ROUNDING:
        odd = dilution[below][0]
        detail = (
            f"A selective dilution of {odd:g} could be a culture diluted {1 / odd:g}-fold, or"
            f" concentrated {1 / odd:g}-fold. Set selective.concentrated to false or true."
        )
        raise InputError("ambiguous_dilution", detail, "selective.concentrated")
    if not plates.concentrated:
        dilution = _inverted(dilution, "selective", working, plates.concentrated is None)
    elif not below.any():
        detail = "A culture concentrated tenfold has a dilution of 0.1, and none here is below 1."
        raise InputError("conflicting_options", detail, "selective.concentrated")
    shares = taken / dilution
    line = (
        f"plated fraction = {_shown(plates.volume)} plated ÷ ({culture:g} of culture × dilution"
        f" {_shown(dilution)}) = {_shown(shares)}"
    )
    _check_share(shares, line, "selective.volume", SAMPLE_FIELDS["plating_efficiency"].low)
    shares = np.minimum(shares, 1)
    working.fields["plating_efficiency"] = shares.tolist() if np.ptp(shares) else float(shares[0])
    working.lines.append(line)


def _titre_shares(
    titre: Titre, culture: float | None, n: int, working: Working
) -> tuple[Floats, str]:
    # No one concentrates a culture to count its cells.
    dilution = _inverted(_each(titre.dilution, n, "titre.dilution"), "titre", working, True)
    if titre.fraction is None:
        shares = _taken(titre, culture, n, "titre") / dilution
        how = (
            f"{_shown(titre.volume)} plated ÷ ({culture:g} of culture × dilution"
            f" {_shown(dilution)}) = "
        )
    elif titre.volume is not None or "dilution" in titre.model_fields_set:
        detail = "titre.fraction stands in place of its volume and dilution. Give one or the other."
        raise InputError("conflicting_options", detail, "titre.fraction")
    else:
        shares, how = _each(titre.fraction, n, "titre.fraction"), ""
    line = f"share of a culture on a titre plate = {how}{_shown(shares)}"
    _check_share(shares, line, "titre", 1 / CELLS_MAX)
    return shares, line


def _cells(titre: Titre, culture: float | None, working: Working) -> None:
    counts = np.array(titre.counts or [], dtype=float)  # null becomes NaN
    if not (counted := ~np.isnan(counts)).any():
        detail = "titre has no counts. Give the colonies of at least one nonselective plate."
        raise InputError("no_titre", detail, "titre.counts")
    shares, line = _titre_shares(titre, culture, counts.size, working)
    if not counted.all():
        lost = _shown(np.flatnonzero(~counted) + 1)
        if titre.per_culture:
            detail = (
                f"Culture {lost} has no titre of its own. Leave per_culture out to use the mean."
            )
            raise InputError("no_titre", detail, "titre.counts")
        working.notes.append(
            Note("missing_titre", f"Titre plate {lost} has no count, and is left out.")
        )
    counts, shares = counts[counted], shares[counted]
    cells, n = counts / shares, counts.size
    used = cells if titre.per_culture else cells.mean(keepdims=True)
    if used.min() < 1 or used.max() > CELLS_MAX:
        detail = (
            f"The titre plates give {_shown(used)} cells in a culture. Plates with no colonies"
            " give no final cells; otherwise check the dilution."
        )
        raise InputError("no_titre", detail, "titre.counts")
    se, source = math.sqrt((cells / shares).sum()) / n, "counting error"
    # Between cultures with titres of their own, only the fit can tell how much spread is error.
    if n > 1 and not titre.per_culture and (spread := cells.std(ddof=1) / math.sqrt(n)) > se:
        se, source = float(spread), "spread of the plates"
        working.titre_df = n - 1
    working.fields["final_cells"] = used.tolist() if titre.per_culture else float(used[0])
    working.fields["final_cells_se"] = se
    working.lines += [
        line,
        f"final cells = {'' if titre.per_culture else 'mean of '}{_shown(counts)} colonies ÷ that"
        f" share = {_shown(used)}, with a standard error of {se:.3g} from the {source}",
    ]


def pooled_error(errors: Mapping[Assay, float | None], assay_of_plate: Sequence[Assay]) -> float:
    """Return the standard error of the mean final cells of plates from several assays.

    `errors` has that of each assay's own final cells. They are independent.
    """
    variance = 0.0
    for assay, n_plates in Counter(assay_of_plate).items():
        variance += ((errors[assay] or 0) * n_plates / len(assay_of_plate)) ** 2
    return math.sqrt(variance)


def with_titre_weight(working: Working, weight: TitreWeight, counting_variance: float) -> Working:
    """Return the working with one more step, from the cultures' own titres to their sizes."""
    sample = weight.sample
    sizes = np.asarray(sample.cultures.final_cells)
    reason = "from the likelihood of the mutant counts"
    if not weight.is_from_counts:
        reason = "as the mutant counts cannot tell it"
    line = (
        f"size of a culture = mean + {weight.value:g} × (own titre − mean) = {_shown(sizes)}, with"
        f" that weight {reason}"
    )
    fields = working.fields | {"final_cells": sizes.tolist()}
    if sample.log_cells_variance > counting_variance:
        fields["final_cells_se"] = float(sizes.mean()) * math.sqrt(sample.log_cells_variance)
        line += (
            "; the rest of the titres' spread raises the standard error of their mean to"
            f" {fields['final_cells_se']:.3g}"
        )
    return replace(working, fields=fields, lines=[*working.lines, line])


def work_out(given: Assumptions, n: int) -> Working:
    """For a sample of `n` cultures."""
    working = Working()
    for name in ("selective", "titre"):
        for rival in sorted(INSTEAD[name] & given.model_fields_set) if getattr(given, name) else ():
            if getattr(given, rival) is not None:
                detail = f"{name} stands in place of {rival}. Give one of them."
                raise InputError("conflicting_options", detail, name)
    if given.selective:
        _plating(given.selective, given.culture_volume, n, working)
    if given.titre:
        _cells(given.titre, given.culture_volume, working)
    return working


def unused(given: Assumptions) -> list[str]:
    """The bench fields that play no part, each with the reason."""
    by_volume = given.selective or (given.titre and given.titre.fraction is None)
    if given.culture_volume and not by_volume:
        return ["culture_volume (no plate has a volume)"]
    return []
