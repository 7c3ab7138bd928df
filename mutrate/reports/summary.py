"""What a reader is shown of each kind of answer: a few short tables, and sentences on them."""

from dataclasses import dataclass, field
from functools import singledispatch

from mutrate.reports import kind_rows, summary_tables
from mutrate.reports.formatting import first_few, number
from mutrate.reports.messages import failures_of, warnings_of
from mutrate.reports.sheets import sheets_of
from mutrate.reports.summary_tables import Table
from mutrate.schemas.batch import BatchAnswer, CompareAnswer, EstimatedSample
from mutrate.schemas.estimate import EstimateAnswer, Quantity
from mutrate.schemas.experiment import ExperimentAnswer
from mutrate.schemas.fields import Answer
from mutrate.schemas.files import Read, ReadAnswer
from mutrate.schemas.models import ModelsAnswer
from mutrate.schemas.plan import PlanAnswer
from mutrate.stats.experiments.comparison import PUBLISHED_ASSAY_SD

__all__ = ["Summary", "failures_of", "summary_of", "warnings_of"]

NAMED_COLUMNS = 12  # of a file; a wide sheet may have hundreds


@dataclass(frozen=True)
class Summary:
    tables: list[Table]
    sentences: list[str] = field(default_factory=list)


def _bench_arithmetic(estimate: EstimateAnswer) -> list[str]:
    """Return the arithmetic on volumes, dilutions and titres as a sentence, if there was any."""
    steps = estimate.assumptions.working
    return [f"{'; '.join(steps)}."] if steps else []


def _how_file_was_read(answer: Answer) -> list[str]:
    """Return the file's layout and the columns used and ignored, if the answer came from a file."""
    read: Read | None = getattr(answer, "read", None)
    if read is None:
        return []
    if read.saved_design is not None:
        return ["Read as a saved analysis, with its own assays and their settings."]
    used = [f"{column} ({role})" for column, role in read.columns_used.items()]
    ignored = [f"{column.column} ({column.reason})" for column in read.columns_ignored]
    text = f"Read as layout '{read.layout}'. Used: {first_few(used, NAMED_COLUMNS)}."
    if ignored:
        text += f" Ignored: {first_few(ignored, NAMED_COLUMNS)}."
    if read.classes is None:
        return [text]
    roles = [f"{column} ({role})" for column, role in read.classes.columns.items()]
    sheet = f" on sheet '{read.classes.sheet}'" if read.classes.sheet else ""
    return [text, f"The mutants{sheet} were read as: {first_few(roles, NAMED_COLUMNS)}."]


def _variance_component(between: str, sd: Quantity | None) -> list[str]:
    """Return a sentence on a standard deviation of the log rate, if it has a value."""
    if sd is None or sd.value is None:
        return []
    if sd.estimated:
        high = "no bound" if sd.ci_high is None else f"{sd.ci_high:.2g}"
        remark = f"{sd.ci_low or 0:.2g} to {high}"
    else:
        remark = "as given"
    return [f"Between {between}, the log rate's deviation is {sd.value:.2g} ({remark})."]


def _variation(answer: ExperimentAnswer) -> str:
    """Return a paragraph on the variance components, and on where covariates are centred."""
    has_own_sds = any(group.assay_sd for group in answer.groups)
    repeats = "repeats, over all groups" if has_own_sds else "repeats"
    sentences = _variance_component(repeats, answer.assay_sd)
    sentences += _variance_component("the assays of one repeat", answer.duplicate_sd)
    sentences += _variance_component(f"values of {answer.block}", answer.block_sd)
    if answer.heterogeneity:
        sentences.append(f"Test that repeats agree: p = {answer.heterogeneity.p_value:.2g}.")
    for check in answer.model_checks:
        if check.group is None:
            sentences.append(f"Test that the model fits all the assays: p = {check.p_value:.2g}.")
    centres = {slope.label: slope.at for slope in answer.slopes}
    for covariate, centre in centres.items():
        sentences.append(f"Rates are given at {covariate} = {centre:.4g}.")
    return " ".join(sentences)


@singledispatch
def summary_of(answer: Answer) -> Summary:
    """Return the answer's summary. For a kind that has none of its own, it is its first sheet."""
    rows = next(iter(sheets_of(answer).values()))
    return Summary([[{name: number(value) for name, value in row.items()} for row in rows]])


@summary_of.register
def _estimate_summary(answer: EstimateAnswer) -> Summary:
    row = summary_tables.estimate_row(answer, with_rate=answer.mutation_rate is not None)
    return Summary(
        tables=[[row], kind_rows.readable_rates(answer), summary_tables.older_estimators(answer)],
        sentences=[*_bench_arithmetic(answer), answer.methods],
    )


@summary_of.register
def _batch_summary(answer: BatchAnswer) -> Summary:
    estimates = [sample for sample in answer.samples if isinstance(sample, EstimatedSample)]
    with_rate = any(estimate.mutation_rate for estimate in estimates)
    samples = [
        {"sample": sample.name} | summary_tables.estimate_row(sample, with_rate)
        for sample in answer.samples
    ]
    older_estimators = [
        {"sample": estimate.name} | row
        for estimate in estimates
        for row in summary_tables.older_estimators(estimate)
    ]
    arithmetic = [
        f"{estimate.name}: {sentence}"
        for estimate in estimates
        for sentence in _bench_arithmetic(estimate)
    ]
    return Summary(
        tables=[
            samples,
            summary_tables.shared_parameters(answer),
            older_estimators,
            kind_rows.readable_rates(answer),
        ],
        sentences=[*_how_file_was_read(answer), *arithmetic, answer.methods],
    )


@summary_of.register
def _comparison_summary(answer: CompareAnswer) -> Summary:
    least_published, most_published = PUBLISHED_ASSAY_SD
    explanation = (
        "A repeat of an assay gives a somewhat different rate. The pairs' last column is the"
        " standard deviation of the log rate between repeats (assay_sd) up to which a difference"
        f" stays significant; published repeats show {least_published} to {most_published}. With"
        " repeats, use `mutrate experiment`."
    )
    batch = _batch_summary(answer)
    pairs = summary_tables.sample_pairs(answer)
    return Summary(
        tables=[
            *batch.tables,
            pairs,
            summary_tables.interactions(answer),
            summary_tables.expressions(answer),
            kind_rows.readable_fold_changes(answer),
            kind_rows.readable_tests(answer),
        ],
        sentences=[explanation, *batch.sentences],
    )


@summary_of.register
def _experiment_summary(answer: ExperimentAnswer) -> Summary:
    return Summary(
        tables=[
            summary_tables.groups(answer),
            summary_tables.group_pairs(answer),
            summary_tables.interactions(answer),
            summary_tables.slopes(answer),
            summary_tables.slope_differences(answer),
            summary_tables.shared_parameters(answer),
            summary_tables.expressions(answer),
            summary_tables.contradicted_checks(answer),
            kind_rows.readable_rates(answer),
            kind_rows.readable_fold_changes(answer),
            kind_rows.readable_tests(answer),
        ],
        sentences=[_variation(answer), *_how_file_was_read(answer), answer.methods],
    )


def _pairs_not_needed(answer: ModelsAnswer) -> list[str]:
    """Return the sentence on the pairs of departures that have no row, if there are any."""
    if not answer.pairs_not_needed:
        return []
    names = ", ".join(answer.pairs_not_needed)
    return [f"These pairs fit no better than one of their two departures alone: {names}."]


@summary_of.register
def _model_choice_summary(answer: ModelsAnswer) -> Summary:
    best = summary_tables.ranked_by_aic(answer)[0]
    warnings = [f"Warning ({best.name}): {warning.message}" for warning in best.warnings]
    return Summary(
        tables=[summary_tables.models(answer)],
        sentences=[
            answer.verdict,
            *_pairs_not_needed(answer),
            *_how_file_was_read(answer),
            *warnings,
        ],
    )


@summary_of.register
def _reading_summary(answer: ReadAnswer) -> Summary:
    rows = [
        {"sample": sample.name} | summary_tables.read_sample_row(sample)
        for sample in answer.samples
    ]
    return Summary(tables=[rows], sentences=_how_file_was_read(answer))


@summary_of.register
def _plan_summary(answer: PlanAnswer) -> Summary:
    figures = "the precision of a rate"
    if answer.power is not None:
        figures = f"the power, and in brackets {figures},"
    caption = f"The second table gives {figures} for other numbers of repeats and cultures."
    return Summary(
        tables=[summary_tables.plan(answer), summary_tables.plan_sizes(answer)],
        sentences=[caption, answer.explanation],
    )
