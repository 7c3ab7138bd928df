"""Each kind's fold change in a pair of samples or of groups, and the test of their spectra."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from mutrate.errors import NO_ESTIMATE, listed, shorten
from mutrate.schemas import estimate as schemas
from mutrate.schemas.batch import CompareAnswer, Contrast
from mutrate.schemas.fields import Notice
from mutrate.services import contrasts, kind_rates, tallies, work
from mutrate.services.batch_entries import Entry
from mutrate.services.tallies import Source
from mutrate.stats import progress
from mutrate.stats.experiments.comparison import Adjustment
from mutrate.stats.inference.intervals import Quantity, normal_quantile
from mutrate.stats.kinds import shares, spectra
from mutrate.stats.kinds.factors import LogLimit

# The tallies of each sample or group that has any, by its name.
Sides = Mapping[str, Sequence[Source]]
# It gives the limits at any level of the first's log fold change over the second, if it can.
Course = Callable[[str, str], LogLimit | None]

ONE_TALLY = Notice(
    code="shared_tally",
    message="Both sides have the one same tally in classes. Their spectra cannot be compared, and"
    " each kind is simply given the fold change of the total rate.",
)
OVERLAPPING_TALLIES = Notice(
    code="shared_tally",
    message="Some of the sequenced mutants are in the tallies of both sides. Their spectra are not"
    " tested, and the kinds' intervals, which take the sides as independent, are too wide.",
)
EQUAL_TALLIES = Notice(
    code="equal_tallies",
    message="The two sides have equal tallies in classes, which are taken to be of different"
    " mutants. If they are the same mutants, the test of the spectra means nothing, and each kind's"
    " fold change is just that of the total rate: give them one classes_name.",
)
UNTESTED = Notice(
    code="spectrum_not_tested",
    message="The spectra are not tested: that needs a mutant in each tally, and no more than"
    f" {spectra.MOST_MUTANTS:,} in all.",
)


def as_answer(by_kind: Mapping[str, Quantity]) -> dict[str, schemas.Quantity]:
    """Return the kinds' quantities as an answer holds them."""
    return {kind: schemas.Quantity.model_validate(quantity) for kind, quantity in by_kind.items()}


def _unseen_warnings(tally: Mapping[str, int], reference: Mapping[str, int]) -> list[Notice]:
    on_one_side = [shorten(kind) for kind in tally if bool(tally[kind]) != bool(reference[kind])]
    on_neither = [shorten(kind) for kind in tally if not tally[kind] and not reference[kind]]
    sentences = []
    if on_one_side:
        sentences.append(f"Only one side has {listed(on_one_side)}, which gives at most a bound.")
    if on_neither:
        sentences.append(f"Neither side has {listed(on_neither)}, so that fold change is unknown.")
    return [Notice(code="class_not_seen", message=" ".join(sentences))] if sentences else []


def _fold_changes(
    pair: Contrast, above: Sequence[Source], below: Sequence[Source], course: Course, z: float
) -> dict[str, Quantity]:
    total = Quantity(**pair.fold_change.model_dump())
    tally = tallies.pooled(above)
    if pair.p_value is None:  # the pair has no numbers, and its warning says why
        return dict.fromkeys(tally, total)
    if set(above) == set(below):
        unknown = replace(total, value=None, se=None, ci_low=0.0, ci_high=None)
        return {kind: total if number else unknown for kind, number in tally.items()}
    is_bounded = bool(total.ci_low) or total.ci_high is not None
    limits = course(pair.sample, pair.reference) if is_bounded else None
    return shares.fold_changes(total, limits, tally, tallies.pooled(below), z)


def _add_spectrum_test(pair: Contrast, above: Sequence[Source], below: Sequence[Source]) -> None:
    if set(above) == set(below):
        pair.warnings.append(ONE_TALLY)
    elif set(above) & set(below):
        pair.warnings.append(OVERLAPPING_TALLIES)
    elif test := spectra.test(tallies.pooled(above), tallies.pooled(below)):
        pair.spectrum_p_value = test.p_value
        pair.spectrum_test = test.method
        if tallies.pooled(above) == tallies.pooled(below):
            pair.warnings.append(EQUAL_TALLIES)
    else:
        pair.warnings.append(UNTESTED)


def _add_to_pair(pair: Contrast, sides: Sides, course: Course, z: float) -> None:
    lacking = [name for name in (pair.sample, pair.reference) if name not in sides]
    if len(lacking) == 1:
        message = f"{listed(lacking)} has no classes, so this pair has no fold changes by kind."
        pair.warnings.append(Notice(code="classes_missing", message=message))
    if lacking:
        return
    above = sides[pair.sample]
    below = sides[pair.reference]
    try:
        pair.classes = as_answer(_fold_changes(pair, above, below, course, z))
    except NO_ESTIMATE as error:
        message = f"The kinds have no fold changes. {error.detail}"
        pair.warnings.append(Notice(code=error.code, message=message))
    pair.warnings += _unseen_warnings(tallies.pooled(above), tallies.pooled(below))
    _add_spectrum_test(pair, above, below)


def add_to_pairs(
    pairs: Sequence[Contrast], sides: Sides, course: Course, z: float, adjust: Adjustment
) -> None:
    """Fill in each pair's fold changes by kind, and its test of the spectra."""
    if not sides:
        return
    progress.map_watched(lambda pair: _add_to_pair(pair, sides, course, z), list(pairs))
    tested = [pair for pair in pairs if pair.spectrum_p_value is not None]
    adjusted = contrasts.adjusted_p_values([pair.spectrum_p_value for pair in tested], adjust)
    for pair, p_adjusted in zip(tested, adjusted, strict=True):
        pair.spectrum_p_adjusted = p_adjusted


def dependence_warnings(sources: Sequence[Source]) -> list[Notice]:
    """Return a warning that names the samples whose tallies have too many mutants."""
    names = [
        name
        for source in sources
        if kind_rates.independence_notes(source.tally, [own.task.request for own in source.entries])
        for name in source.names
    ]
    if not names:
        return []
    message = (
        f"More mutants were classified than there were cultures with any, in {listed(names)}."
        " Mutants of one culture are not independent, so the kinds' intervals may be too narrow,"
        " and the spectra's p-values too small."
    )
    return [Notice(code=kind_rates.TOO_MANY_MUTANTS, message=message)]


def add_to_comparison(answer: CompareAnswer, sources: Sequence[Source], course: Course) -> None:
    """Fill in the kinds' fold changes and the tests of spectra between single assays."""
    sides = {name: [source] for source in sources for name in source.names}
    z = normal_quantile(answer.confidence_level)
    add_to_pairs(answer.pairs, sides, course, z, answer.adjust)
    answer.shared_tallies = tallies.shared_names(sources)
    answer.warnings += dependence_warnings(sources)
    answer.warnings += tallies.spelling_warnings(sources)


def seconds(entries: Sequence[Entry], n_pairs: int) -> float:
    """Return the expected time of the kinds' fold changes and tests in so many pairs."""
    n_kinds = max((len(entry.given.classes or ()) for entry in entries), default=0)
    if not n_kinds:
        return 0.0
    kind_seconds = work.KIND + 2 * spectra.RANDOM_TABLES * work.RANDOM_CELL
    return n_pairs * (work.LIMITS_AT_ALL_LEVELS + work.ENUMERATION + n_kinds * kind_seconds)
