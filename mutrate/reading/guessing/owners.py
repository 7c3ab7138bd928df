"""Beside several columns of counts: whose titres, cells or amounts another column holds."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from mutrate.reading import headings
from mutrate.reading.formats.grid import key
from mutrate.reading.formats.units import parse_heading, split_scale
from mutrate.reading.guessing import amounts, names
from mutrate.reading.guessing.counts import is_on_plain_medium
from mutrate.reading.guessing.draft import Draft, Findings, read_as, seems
from mutrate.reading.guessing.table import PLAINLY_CELLS, Column, listed
from mutrate.schemas.mapping import VALUES

Name = tuple[str, ...]  # the words of a heading that say whose column it is
QUANTITY_WORDS = names.TITRE_WORDS | names.DILUTION_WORDS | {"nt", "final", "cell", "cells"}
QUANTITY_WORDS |= {"count", "counts", "colonies", "cfu", "mutants", "plate", "plates", "culture"}
QUANTITY_WORDS |= {"volume", "vol", "fraction", "plated", "plating", "efficiency", "selective"}
PLATE_NUMBER = re.compile(r"\d+|[abc]")


def _name(column: Column, without: set[str] = QUANTITY_WORDS) -> Name:
    own_words = parse_heading(split_scale(column.heading)[0]).words
    return tuple(word for word in own_words if word.rstrip("0123456789") not in without)


def _unnumbered(name: Name) -> Name:
    return name[:-1] if name and PLATE_NUMBER.fullmatch(name[-1]) else name


def _owners(draft: Draft, counts: Sequence[Column]) -> Iterator[tuple[Column, list[Column]]]:
    """Yield each column whose heading names some of the `counts`, but not all, with those.

    'WT titre' names all under the heading 'WT'; or else 'WT'; or else 'WT Rif' and 'WT Nal'.
    """
    parts = headings.parts(draft.table.grid, draft.table.heading_rows)
    by_part: dict[tuple[int, str], list[Column]] = defaultdict(list)
    by_name: dict[Name, list[Column]] = defaultdict(list)
    by_short_name: dict[Name, list[Column]] = defaultdict(list)
    for column in counts:
        for row, text in enumerate(parts[column.index]):
            if text and not PLATE_NUMBER.fullmatch(text.casefold()):
                by_part[row, text].append(column)
        name = _name(column)
        by_name[name].append(column)
        strain = _name(column, QUANTITY_WORDS | names.SELECTIVE_AGENTS)
        drug = tuple(word for word in name if word not in strain)
        for short_name in {strain, drug, _unnumbered(name)}:
            by_short_name[short_name].append(column)
    of_chosen = Counter(word for own in draft.chosen_as("titre", *VALUES) for word in _name(own))
    recurring = {word for word, times in of_chosen.items() if times > 1}
    recurring -= {word for name in by_name for word in name}
    for column in draft.table.columns:
        groups = [by_part[part] for part in enumerate(parts[column.index])]
        without_medium = _name(column, QUANTITY_WORDS | names.PLAIN_MEDIA)
        for name in _name(column), without_medium, _unnumbered(without_medium):
            if name and not (len(name) == 1 and name[0].isdecimal()):
                # RAD52 and rad52 are different strains.
                as_written = [own for own in by_name[name] if own.heading in column.heading]
                groups += [as_written or by_name[name], by_short_name[name]]
        if column in draft.chosen:  # 'WT N' and 'mutS N' share a word of the owner's own
            groups.append(by_name[tuple(word for word in _name(column) if word not in recurring)])
        if group := next((group for group in groups if 0 < len(group) < len(counts)), None):
            yield column, group


def _quantity(column: Column) -> names.Role | None:
    """Return the role that a heading such as 'Nt WT' names, once the sample's name is left out."""
    heading = parse_heading(column.heading)
    own_words = [word for word in heading.words if word in QUANTITY_WORDS]
    text = " ".join([*own_words, heading.unit or ""] if heading.volume is None else own_words)
    role = names.exact_role(text) or names.bench_role(text)
    if role == "final_cells" and column.median * split_scale(column.heading)[1] < PLAINLY_CELLS:
        return None
    return role if role in ("final_cells", "plating_efficiency", *amounts.AMOUNTS) else None


def find_quantities(draft: Draft) -> Findings:
    """Find columns such as 'Nt WT' and 'WT titre dilution', which are no samples."""
    unchosen = [
        column
        for column in draft.having(None, "count", "label", "titre", "amount")
        if column not in draft.chosen
    ]
    roles = {column: role for column in unchosen if (role := _quantity(column))}
    if not roles:
        return
    others = [column for column in draft.table.columns if column not in roles]
    for column, _ in _owners(draft, others):
        if column in roles:
            verdict = seems if roles[column] in amounts.AMOUNTS else read_as
            yield verdict(column, roles[column], "its heading names a sample and a quantity")


def on_plain_medium(draft: Draft, samples: Sequence[Column]) -> list[Column]:
    """Return those such as 'WT LB' beside 'WT' or 'WT Rif', which may hold its titres."""
    plain = set(filter(is_on_plain_medium, samples))
    others = [column for column in samples if column not in plain]
    return [column for column, _ in _owners(draft, others) if column in plain] if plain else []


def _are_shared(columns: Sequence[Column], counts: Sequence[Column]) -> bool:
    """Return whether these stand together as 'Titre 1' and 'Titre 2' do, and name no sample."""
    if any(columns[0].index < own.index < columns[-1].index for own in counts):
        return False
    own_names = [_name(column, QUANTITY_WORDS | names.PLAIN_MEDIA) for column in columns]
    numbers = {name[-1:] for name in own_names}
    if len(columns) > 1 and numbers == {_name(own)[-1:] for own in counts}:
        return False  # beside 'strain 1' and 'strain 2'
    stems = {" ".join(_unnumbered(name)).rstrip("0123456789") for name in own_names}
    return len(stems) == 1


def _in_pairs(columns: Sequence[Column], counts: Sequence[Column]) -> dict[Column, list[Column]]:
    """Return the owners in 'WT, titre, mutS, titre', where each follows its own counts."""
    is_unnamed = not any(_name(column, QUANTITY_WORDS | names.PLAIN_MEDIA) for column in columns)
    if is_unnamed and [column.index - 1 for column in columns] == [own.index for own in counts]:
        return {column: [own] for column, own in zip(columns, counts, strict=True)}
    return {}


def tie_to_samples(draft: Draft) -> Findings:
    """Say which samples each column of values serves, or ask. Two strains' are never pooled."""
    details = {own: draft.verdicts[own].details for own in draft.having("count")}
    counts = [
        own for own in details if details[own].get("heading_labels") or "labels" in details[own]
    ]
    if len(counts) < 2 or not draft.table.heading_rows:
        return
    named = dict(_owners(draft, counts))
    n_headed = Counter(own.heading for own in counts)
    by_role = defaultdict(list)
    for column in draft.having("titre", *VALUES):
        is_titre = names.has_word(column.heading, names.TITRE_WORDS) and column.is_numeric
        if draft.role(column) != "titre" or is_titre or column in draft.chosen:
            by_role[draft.role(column)].append(column)
    for columns in by_role.values():
        owners = {column: named[column] for column in columns if column in named}
        owners = owners or _in_pairs(columns, counts)
        if not owners and _are_shared(columns, counts):
            continue
        unclear = []
        for column in columns:
            served = Counter(own.heading for own in owners.get(column, ()))
            has_namesake = any(n_headed[heading] > 1 for heading in served) and (
                draft.table.heading_tally[key(column.heading)] > 1
            )
            if served and not has_namesake:
                yield draft.verdicts[column]._replace(details={"serves": list(served)})
            else:
                unclear.append(column)
        is_needed = "final_cells" not in draft.given or not draft.chosen.isdisjoint(unclear)
        if unclear and is_needed:
            cause = (
                f"The headings do not show which sample each of {listed(unclear)} belongs to. Give"
                " each sample a name of its own, and repeat it there, as in 'WT' and 'WT titre'."
            )
            unread = draft.choice("they play no part", dict.fromkeys(unclear, "ignore"))
            yield draft.ask(unclear, cause, unread)
