"""Which samples or groups are compared: all pairs, or each with a reference, perhaps `within`."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from heapq import nlargest
from itertools import combinations, islice

from mutrate.errors import InputError, listed, shorten
from mutrate.schemas.batch import Contrasts
from mutrate.schemas.fields import Notice
from mutrate.services import labels
from mutrate.settings import Settings
from mutrate.stats.progress import checkpoint

Labels = Mapping[str, str]
SUGGESTED_NAMES = 5
COMPARED_CHARACTERS = 60  # of a name, since matching takes the square of its length
MOST_PAIRS_INSPECTED = 1000  # for a warning, which needs only one example


def _nearest(name: str, names: Iterable[str]) -> list[str]:
    """Return the few names that are spelt most like this one."""

    def likeness(other: str) -> float:
        checkpoint()
        matcher.set_seq1(other[:COMPARED_CHARACTERS])
        return matcher.ratio()

    matcher = SequenceMatcher(b=name[:COMPARED_CHARACTERS])
    return nlargest(SUGGESTED_NAMES, names, key=likeness)


def check_name(name: str, names: Collection[str], kind: str, code: str, field: str) -> None:
    """Refuse a name that no sample or group has. `kind` says which of the two it should be."""
    if name not in names:
        offered = listed(map(shorten, _nearest(name, names)))
        detail = f"No {kind} is named '{shorten(name)}'. The nearest names are {offered}."
        raise InputError(code, detail, field)


@dataclass(frozen=True)
class Quartet:
    """One pair in two conditions, by the parts of their names and by their whole names."""

    sample: str
    reference: str
    condition: str
    baseline: str
    # The whole names, with the power of each rate in the ratio of the two fold changes.
    powers: dict[str, int]


class Pairing:
    """The pairs that the options ask for. A condition is one set of values of `within`."""

    def __init__(
        self,
        labels_by_name: Mapping[str, Labels],
        options: Contrasts,
        kind: str,
        settings: Settings,
    ) -> None:
        """Refuse options that name what is not there, or that ask for too many pairs."""
        self._labels_by_name = labels_by_name
        self._within = options.within or []
        self._kind = kind
        self._reference = options.reference
        # For each condition, the whole name that goes with each set of values of the other labels.
        self._conditions: dict[str, dict[str, str]] = defaultdict(dict)
        for name, own in labels_by_name.items():
            condition, rest = self._split(name, own)
            if rest in self._conditions[condition]:
                detail = (
                    f"'{shorten(name)}' has the same labels as another {kind}, so `within` cannot"
                    " pair them. Give each a label of its own, or use /experiment for repeats."
                )
                raise InputError("invalid_input", detail, "within")
            self._conditions[condition][rest] = name

        if self._reference is not None:
            known = {rest for members in self._conditions.values() for rest in members}
            what = f"{kind} within {listed(self._within)}" if self._within else kind
            check_name(self._reference, known, what, "unknown_reference", "reference")
        sizes = [len(members) for members in self._conditions.values()]
        n_pairs = sum(size - 1 if self._reference else size * (size - 1) // 2 for size in sizes)
        # Each pair of one condition may meet itself in each of the others.
        self.n_contrasts = n_pairs + n_pairs * (len(sizes) - 1) // 2
        remedy = f"Name a reference, or send fewer {kind}s."
        settings.check("pairs", self.n_contrasts, "pairs", remedy, "reference")

    def _split(self, name: str, own: Labels) -> tuple[str, str]:
        """Return the name's condition, and what is left of the name."""
        if not self._within:
            return "", name
        keys = [labels.key_of(own, label, name, "within") for label in self._within]
        rest = [value for key, value in own.items() if key not in keys]
        if not rest:
            detail = (
                f"`within` takes every label of '{shorten(name)}', and leaves none to compare. It"
                " should name the drug or the condition, and not the strain."
            )
            raise InputError("invalid_input", detail, "within")
        return labels.joined(own[key] for key in keys), labels.joined(rest)

    @property
    def references(self) -> list[str]:
        """Return the whole name of the reference in each condition that has it."""
        members = self._conditions.values()
        return [names[self._reference] for names in members if self._reference in names]

    def _pairs_among(self, rests: Sequence[str]) -> Iterable[tuple[str, str]]:
        """Return each sample with the reference; or with none, each later with each earlier."""
        if self._reference is None:
            return ((later, earlier) for earlier, later in combinations(rests, 2))
        if self._reference not in rests:
            return ()
        return ((rest, self._reference) for rest in rests if rest != self._reference)

    def _in_order(self, usable: Collection[str]) -> list[dict[str, str]]:
        """Return each condition's usable names, all in one order so that pairs face one way."""
        order = {rest: None for members in self._conditions.values() for rest in members}
        place = {rest: index for index, rest in enumerate(order)}
        return [
            {
                rest: members[rest]
                for rest in sorted(members, key=place.__getitem__)
                if members[rest] in usable
            }
            for members in self._conditions.values()
        ]

    def pairs(self, usable: Collection[str]) -> Iterator[tuple[str, str]]:
        """Yield the names of each sample and its reference, among those that have a rate."""
        for members in self._in_order(usable):
            for sample, reference in self._pairs_among(list(members)):
                yield members[sample], members[reference]

    def quartets(self, usable: Collection[str]) -> Iterator[Quartet]:
        """Yield each pair that two conditions both have, the later condition over the earlier."""
        # The limit on pairs does not count conditions that have none, and there may be thousands.
        conditions = [
            (condition, members)
            for condition, members in zip(self._conditions, self._in_order(usable), strict=True)
            if any(self._pairs_among(list(members)))
        ]
        for (baseline, before), (condition, after) in combinations(conditions, 2):
            for sample, reference in self._pairs_among([rest for rest in before if rest in after]):
                powers = {after[sample]: 1, after[reference]: -1}
                powers |= {before[sample]: -1, before[reference]: 1}
                yield Quartet(sample, reference, condition, baseline, powers)

    def warnings(self, usable: Collection[str]) -> list[Notice]:
        """Return warnings on conditions with no pair, and on pairs that are not like for like."""
        notices = self._crossing(usable)
        if not self._within:
            return notices
        conditions = zip(self._conditions, self._in_order(usable), strict=True)
        unpaired = [
            name for name, members in conditions if not any(self._pairs_among(list(members)))
        ]
        if unpaired:
            lack = (
                "The reference, or anything to compare with it,"
                if self._reference
                else "A second rate"
            )
            message = f"{lack} is missing in {listed(unpaired)}, so there are no pairs there."
            notices.append(Notice(code="condition_without_pairs", message=message))
        return notices

    def _crossing(self, usable: Collection[str]) -> list[Notice]:
        """Return a warning if a pair differs in two labels, and a closer reference is at hand."""
        present = {frozenset(own.items()) for own in self._labels_by_name.values()}
        for sample, reference in islice(self.pairs(usable), MOST_PAIRS_INSPECTED):
            own, other = self._labels_by_name[sample], self._labels_by_name[reference]
            differing = [key for key in own if key in other and own[key] != other[key]]
            if len(differing) < 2:
                continue
            for key in reversed(differing):
                if frozenset({**other, key: own[key]}.items()) in present:
                    message = (
                        f"'{shorten(sample)}' is compared with '{shorten(reference)}', from which"
                        f" it differs in {listed(differing)} at once, so that fold change mixes"
                        " their effects. To compare like with like, name the drug or the condition"
                        f" in `within`, such as '{shorten(key)}'."
                    )
                    return [Notice(code="reference_crosses_label", message=message)]
        return []
