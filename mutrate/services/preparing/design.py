"""Which samples are repeats of one another, what is compared, and so which route to ask."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from mutrate.errors import InputError, listed, shorten
from mutrate.reading.guessing.names import ORIGINS
from mutrate.schemas.batch import Named
from mutrate.schemas.experiment import Covariate
from mutrate.schemas.prepare import Design, DesignChoices, Place, PreparedRoute, PrepareInputs
from mutrate.services import labels
from mutrate.services.preparing import label_kinds
from mutrate.services.preparing.design_summary import summary
from mutrate.services.preparing.remarks import Remarks
from mutrate.services.preparing.samples import Sample

COMPARING: tuple[PreparedRoute, ...] = ("/compare", "/experiment")


@dataclass(frozen=True)
class _Table:
    """The labels of some samples."""

    samples: Sequence[Sample]

    def values(self, label: str) -> list[str]:
        return [sample.labels[label] for sample in self.samples]

    def names(self, by: Sequence[str]) -> list[str]:
        """Return, for each sample, the name that its values of these labels make."""
        return [labels.joined(sample.labels[label] for label in by) for sample in self.samples]

    def varies(self, label: str) -> bool:
        return len(set(self.values(label))) > 1

    def is_numeric(self, label: str) -> bool:
        try:
            for value in set(self.values(label)):
                labels.number(Named(name="", labels={label: value}), Covariate(label=label))
        except InputError:
            return False
        return True

    def is_crossed(self, within: Sequence[str], by: Sequence[str]) -> bool:
        """Return whether two of what is compared are each found in several conditions."""
        compared = [label for label in by if label not in within]
        cells = set(zip(self.names(compared), self.names(within), strict=True))
        n_conditions = Counter(name for name, _ in cells)
        return sum(n > 1 for n in n_conditions.values()) > 1


def _proposed_by(
    table: _Table, names: Sequence[str], added: Collection[str], doses: Collection[str]
) -> list[str]:
    repeats = label_kinds.repeat_labels({label: table.values(label) for label in names})
    by = [label for label in names if label not in repeats]
    # A label was added to say more than the samples' names do.
    if any(label in added for label in (*by, *doses)):
        return [label for label in by if label != label_kinds.NAME]
    return by


def _proposed_within(table: _Table, by: Sequence[str]) -> list[str]:
    """Return the conditions, such as the drug, that are crossed with what is compared."""
    varying = {label: table.values(label) for label in by if table.varies(label)}
    if len(varying) < 2:
        return []
    compared = max(varying, key=lambda own: label_kinds.claim_to_be_compared(own, varying[own]))
    others = [label for label in varying if label != compared]
    within = [label for label in others if label_kinds.is_condition(label, varying[label])]
    # Two labels that each have a wild type are two genes, and one group is the control of all.
    if len(others) == 1 and not label_kinds.has_wild_type(varying[others[0]]):
        within = others
    return within if within and table.is_crossed(within, by) else []


def _proposed_block(table: _Table, by: Sequence[str], choices: Sequence[str]) -> str | None:
    """Return the day, if some assays share one and some group has more than one."""
    groups = table.names(by)
    # A label that is named as a day says more than the file or sheet that a sample is in.
    for label in sorted(choices, key=lambda own: own in ORIGINS):
        days = table.values(label)
        days_of_group = defaultdict(set)
        for group, day in zip(groups, days, strict=True):
            days_of_group[group].add(day)
        is_shared = len(set(days)) < len(days)
        is_repeated = any(len(own) > 1 for own in days_of_group.values())
        if label_kinds.is_day(label, days) and all(days) and is_shared and is_repeated:
            return label
    return None


def _fits(field: str, chosen: Sequence[str], choices: Collection[str], remarks: Remarks) -> bool:
    """Return whether a choice is among those that there are, and if not, note the problem."""
    lost = [name for name in chosen if name not in choices]
    if lost:
        remedy = f"Choose among {listed(map(shorten, choices))}" if choices else "Take it back"
        message = f"{listed(map(shorten, lost))} was chosen, and no longer fits the data. {remedy}."
        remarks.problem("choice_lost", message, Place(part="design", field=field))
    return not lost


def _proposed_route(
    table: _Table, kept: Sequence[Sample], by: Sequence[str], *, can_compare: bool
) -> PreparedRoute:
    if len(table.samples) < 2 or not can_compare:
        return "/estimate/batch"
    has_repeats = len(set(table.names(by))) < len(table.samples)
    has_rates = any(sample.has_rate for sample in kept)
    return "/experiment" if has_repeats and has_rates else "/compare"


def _reference(chosen: str | None, choices: Sequence[str], remarks: Remarks) -> str | None:
    if chosen == "":
        return None
    if chosen is not None and _fits("reference", [chosen], choices, remarks):
        return chosen
    return label_kinds.control_among(choices) if len(choices) > 1 else None


def _note_unused(choices: DesignChoices, route: PreparedRoute, remarks: Remarks) -> None:
    if route != "/experiment":
        for field in "block", "covariates":
            if getattr(choices, field):
                reason = "it needs repeated assays with final cells, fitted by maximum likelihood"
                remarks.unused(Place(part="design", field=field), reason)
    if route not in COMPARING:
        for field in "within", "reference":
            if getattr(choices, field):
                remarks.unused(Place(part="design", field=field), "nothing is compared")


def _with_pairs(design: Design, table: _Table, choices: DesignChoices, remarks: Remarks) -> Design:
    """Return the design with the conditions to compare within, and the reference."""
    is_experiment = design.route == "/experiment"
    # An experiment compares groups. A comparison tells its samples apart by all their labels.
    by = design.by if is_experiment else list(table.samples[0].labels)
    within_choices = by if len(by) > 1 else []
    if choices.within is not None and _fits("within", choices.within, within_choices, remarks):
        within = list(dict.fromkeys(choices.within))
    else:
        within = _proposed_within(table, design.by)
        is_each_its_own = is_experiment or len(set(table.names(by))) == len(table.samples)
        if not is_each_its_own or not table.is_crossed(within, by):
            within = []
    names = [sample.name for sample in table.samples]
    if within or is_experiment:
        names = table.names([label for label in by if label not in within])
    reference_choices = list(dict.fromkeys(names))
    update = {
        "within": within,
        "within_choices": [own for own in within_choices if table.varies(own) or own in within],
        "reference": _reference(choices.reference, reference_choices, remarks),
        "reference_choices": reference_choices if len(reference_choices) > 1 else [],
    }
    return design.model_copy(update=update)


def design_of(
    samples: Sequence[Sample], inputs: PrepareInputs, remarks: Remarks, *, can_compare: bool
) -> Design:
    """Return the design of the samples that can be analysed: as chosen, and otherwise proposed.

    A choice that no longer fits is a problem, and the design then shows what would be proposed.
    """
    choices = inputs.design
    # Excluding an assay changes only the reference, or a route that is left with nothing to do.
    table = _Table(samples)
    kept = [sample for sample in samples if sample.name not in inputs.exclude] or samples
    names = [label for label in samples[0].labels if any(table.values(label))]

    numeric = [label for label in names if table.varies(label) and _Table(kept).is_numeric(label)]
    covariates = choices.covariates or []
    if not _fits("covariates", [own.label for own in covariates], numeric, remarks):
        covariates = []
    doses = {covariate.label for covariate in covariates}
    offered = [own for own in numeric if own in doses or not label_kinds.numbers_assays(own)]
    by_choices = [label for label in names if label not in doses]
    chosen_by = None if choices.by is None else [own for own in choices.by if own not in doses]
    if chosen_by is not None and _fits("by", chosen_by, by_choices, remarks):
        by = list(dict.fromkeys(chosen_by))
    else:
        by = _proposed_by(table, by_choices, inputs.added_labels, doses)
        by = [label for label in by if label != choices.block]
    route = choices.route or _proposed_route(table, kept, by, can_compare=can_compare)
    if route == "/compare" and len(kept) < 2:
        route = "/estimate/batch"
    _note_unused(choices, route, remarks)

    block, block_choices = None, []
    if route == "/experiment":
        kept = [sample for sample in kept if sample.has_rate] or kept
        block_choices = [label for label in names if label not in by]
        if choices.block and _fits("block", [choices.block], block_choices, remarks):
            block = choices.block
        elif choices.block != "":
            block = _proposed_block(table, by, [own for own in block_choices if own not in doses])
    design = Design(
        route=route,
        summary="",
        by=by,
        by_choices=by_choices if len(samples) > 1 else [],
        within=[],
        within_choices=[],
        block=block,
        block_choices=[own for own in block_choices if own != label_kinds.NAME or own == block],
        reference=None,
        reference_choices=[],
        covariates=covariates if route == "/experiment" else [],
        covariate_choices=offered if can_compare and any(own.has_rate for own in kept) else [],
        groups=list(dict.fromkeys(_Table(kept).names(by))),
    )
    if route in COMPARING:
        design = _with_pairs(design, _Table(kept), choices, remarks)
    return design.model_copy(update={"summary": summary(design, kept)})
