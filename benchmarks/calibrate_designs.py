"""False alarms and power in the designs that laboratories run, by simulation.

The cultures are drawn here, by code that shares nothing with mutrate's own simulation.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any, Literal

import numpy as np
from scipy import stats

import mutrate
from mutrate.errors import NO_ESTIMATE
from mutrate.stats.arrays import Floats, slices
from mutrate.stats.experiments.design import Design, Slope
from mutrate.stats.experiments.experiment import Experiment
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference.one_pass import log_alpha_profiles
from mutrate.stats.profiles.combined import ShiftedProfile
from mutrate.stats.profiles.profile_likelihood import RateProfile

Rows = list[list[object]]
AssaySd = Literal["estimate", "per_group"]

ALPHAS = 0.3, 4, 200
REPEATS = 2, 3, 6
MOST_REPEATS = max(REPEATS)
LEVEL = 0.95
SIGNIFICANCE = 1 - LEVEL
FOLD_CHANGE = 2  # at which power is measured
CULTURES = 24
FINAL_CELLS = 1e8
USUAL_SD = 0.18  # between Jiang's repeats
STRAINS = "control", "strain"
RUNS_AT_ONCE = 50  # whose assays are fitted in one pass
# A whole answer costs many times its fit, so warnings are counted in one run out of this many.
RUNS_PER_WHOLE_ANSWER = 10
# Each of these says that something is wrong with the data or with the request.
ACCUSATIONS = {
    "covariate_is_final_cells",
    "duplicates_found",
    "label_ignored",
    "model_contradicted",
    "outlying_assay",
    "reference_crosses_label",
    "repeats_disagree",
}


@dataclass(frozen=True)
class Scenario:
    """How a control and a strain are assayed. Every deviation is that of a log rate."""

    name: str
    days: Literal["own", "shared"] | None = None  # if the day is given as the block
    assays_per_day: int = 1
    cultures: int = CULTURES
    shared_day_sd: float = 0
    control_sd: float = USUAL_SD
    strain_sd: float = USUAL_SD
    titre_sd: float = 0  # of the one titre that all of a strain's assays share
    strain_rho: float = 1  # the analysis takes it to be 1
    alphas: tuple[float, ...] = ALPHAS

    @property
    def has_unequal_scatter(self) -> bool:
        """Return whether the strain's repeats vary more than the control's."""
        return self.strain_sd != self.control_sd


SCENARIOS = (
    Scenario("own days", days="own", assays_per_day=3, control_sd=0.3, strain_sd=0.3),
    Scenario(
        "duplicates",
        days="shared",
        assays_per_day=2,
        shared_day_sd=0.3,
        control_sd=0.3,
        strain_sd=0.3,
    ),
    Scenario("one titre", titre_sd=0.2),
    Scenario("scatter", strain_sd=0.58),
    # At α = 20 a cost already biases the rate, and is still hard to see.
    Scenario("cost", cultures=12, strain_rho=1.4, alphas=(0.3, 4, 20, 200)),
)


@dataclass(frozen=True)
class Analysis:
    """How many of the simulated repeats are used, and how their scatter is estimated."""

    control_repeats: int
    strain_repeats: int
    assay_sd: AssaySd = "estimate"


@dataclass(frozen=True)
class Assay:
    """One simulated assay."""

    counts: Floats
    final_cells: float  # as measured
    log_rate_profile: RateProfile

    @property
    def log_rate(self) -> float:
        """Return the assay's own estimate, with zeros counted as half a mutation."""
        profile = self.log_rate_profile
        return profile.confidence_limit(1) if profile.flat_side else profile.mode


Repeats = list[list[Assay]]  # one strain's assays, day by day


def draw_counts(alphas: Floats, cultures: int, rho: float, rng: np.random.Generator) -> Floats:
    """Return a row of counts for each α.

    Mutations are Poisson. A clone's age t is exponential with rate ρ, and its size is that of a
    Yule process, geometric with parameter e^−t.
    """
    mutations = rng.poisson(np.repeat(alphas, cultures))
    ages = rng.exponential(1 / rho, mutations.sum())
    clone_sizes = rng.geometric(np.exp(-ages))
    culture_of_clone = np.repeat(np.arange(mutations.size), mutations)
    counts = np.bincount(culture_of_clone, clone_sizes, mutations.size)
    return counts.astype(float).reshape(-1, cultures)


def fitted_assays(counts: Floats, final_cells: Floats) -> list[Assay]:
    """Return an assay for each row of counts."""
    profiles = log_alpha_profiles([Sample.from_fields(row) for row in counts])
    return [
        Assay(row, cells, ShiftedProfile(profile, -math.log(cells)))
        for row, cells, profile in zip(counts, final_cells.tolist(), profiles, strict=True)
    ]


def chunks(items: list[Any], size: int) -> list[list[Any]]:
    """Return the items in consecutive lists of this size."""
    return [items[part] for part in slices(0, len(items), size)]


def draw_strain(
    scenario: Scenario, alphas: Floats, rho: float, rng: np.random.Generator
) -> list[Repeats]:
    """Return a strain's repeats in each run. `alphas` has a row a run, and a column a day."""
    assay_alphas = np.repeat(alphas, scenario.assays_per_day)
    counts = draw_counts(assay_alphas, scenario.cultures, rho, rng)
    titres = FINAL_CELLS * rng.lognormal(0, scenario.titre_sd, len(alphas))
    assays = fitted_assays(counts, np.repeat(titres, MOST_REPEATS * scenario.assays_per_day))
    return chunks(chunks(assays, scenario.assays_per_day), MOST_REPEATS)


def draw_runs(
    scenario: Scenario, alpha: float, runs: int
) -> Iterator[tuple[Repeats, Repeats, Repeats]]:
    """Yield a control, a strain with the same rate, and one with a changed rate, for each run."""
    rng = np.random.default_rng([SCENARIOS.index(scenario), round(10 * alpha)])
    for first_run in range(0, runs, RUNS_AT_ONCE):
        shape = min(RUNS_AT_ONCE, runs - first_run), MOST_REPEATS
        of_day = alpha * rng.lognormal(0, scenario.shared_day_sd, shape)
        of_control = of_day * rng.lognormal(0, scenario.control_sd, shape)
        of_equal = of_day * rng.lognormal(0, scenario.strain_sd, shape)
        of_changed = FOLD_CHANGE * of_day * rng.lognormal(0, scenario.strain_sd, shape)
        yield from zip(
            draw_strain(scenario, of_control, 1, rng),
            draw_strain(scenario, of_equal, scenario.strain_rho, rng),
            draw_strain(scenario, of_changed, scenario.strain_rho, rng),
            strict=True,
        )


class Trial:
    """One simulated experiment, and the ways in which it is judged."""

    def __init__(
        self, scenario: Scenario, analysis: Analysis, control: Repeats, strain: Repeats
    ) -> None:
        self._scenario = scenario
        self._assay_sd = analysis.assay_sd
        self._repeats = control[: analysis.control_repeats], strain[: analysis.strain_repeats]
        self._assays: list[Assay] = []
        self._groups: list[int] = []
        self._days: list[int] = []
        for group, repeats in enumerate(self._repeats):
            first_day = group * analysis.control_repeats if scenario.days == "own" else 0
            for day, duplicates in enumerate(repeats, first_day):
                self._assays += duplicates
                self._groups += [group] * len(duplicates)
                self._days += [day] * len(duplicates)

    def p_value(self) -> float:
        """Return the p-value of the fold change, from the mixed model alone."""
        groups = np.array(self._groups)
        blocks = np.array(self._days) if self._scenario.days else None
        titre_errors = []
        if self._scenario.titre_sd:
            titre_errors = [self._scenario.titre_sd * (groups == group) for group in (0, 1)]
        design = Design(groups, blocks, known_errors=titre_errors)
        profiles = [assay.log_rate_profile for assay in self._assays]
        experiment = Experiment(profiles, design, STRAINS, self._assay_sd, LEVEL)
        p_value = experiment.compare(1, 0).p_value
        return 1.0 if p_value is None else p_value  # two groups of zeros have no test

    def t_test_p_value(self) -> float:
        """Return the p-value of the t test that suits the design, on the days' mean log rates."""
        control, strain = (
            np.array([np.mean([assay.log_rate for assay in day]) for day in repeats])
            for repeats in self._repeats
        )
        # The variance of the difference, in parts that each have their own degrees of freedom.
        if self._scenario.days == "shared":
            parts = [(np.var(strain - control, ddof=1) / strain.size, strain.size - 1)]
        elif self._assay_sd == "per_group":
            parts = [(days.var(ddof=1) / days.size, days.size - 1) for days in (control, strain)]
        else:
            pooled_df = control.size + strain.size - 2
            pooled = (control.size * control.var() + strain.size * strain.var()) / pooled_df
            parts = [(pooled * (1 / control.size + 1 / strain.size), pooled_df)]
        variance = sum(part for part, _ in parts) + 2 * self._scenario.titre_sd**2
        if not any(part for part, _ in parts):  # repeats with few mutants can tie
            return 1.0
        satterthwaite_df = variance**2 / sum(part**2 / df for part, df in parts)
        t = abs(strain.mean() - control.mean()) / math.sqrt(variance)
        return float(2 * stats.t.sf(t, satterthwaite_df))

    def whole_answer(self) -> Any:
        """Return what a user would get, with every check and warning."""
        samples: list[dict[str, Any]] = []
        for assay, group, day in zip(self._assays, self._groups, self._days, strict=True):
            sample = {
                "name": f"assay {len(samples) + 1}",
                "labels": {"strain": STRAINS[group], "day": str(day + 1)},
                "counts": assay.counts.astype(int).tolist(),
                "final_cells": assay.final_cells,
            }
            if self._scenario.titre_sd:
                sample["final_cells_se"] = self._scenario.titre_sd * assay.final_cells
            samples.append(sample)
        block = "day" if self._scenario.days else None
        return mutrate.experiment(
            samples, "strain", block=block, reference="control", assay_sd=self._assay_sd
        )


def analyses(scenario: Scenario) -> list[Analysis]:
    """Return the analyses that are made of each run."""
    balanced = [Analysis(repeats, repeats) for repeats in REPEATS]
    if not scenario.has_unequal_scatter:
        return balanced
    sizes = [(repeats, repeats) for repeats in REPEATS]
    sizes += [(MOST_REPEATS, repeats) for repeats in REPEATS if repeats < MOST_REPEATS]
    options: tuple[AssaySd, ...] = "estimate", "per_group"
    return [Analysis(*size, assay_sd) for assay_sd in options for size in sizes]


def needs_remarks(scenario: Scenario, analysis: Analysis) -> bool:
    """Return whether the analysis assumes something false, so that only a remark can save it."""
    pools_unequal_scatter = scenario.has_unequal_scatter and analysis.assay_sd == "estimate"
    return pools_unequal_scatter or scenario.strain_rho != 1


def judge_wrong_analysis(tally: Counter[str], equal: Trial) -> None:
    """Count a false alarm, and whether the answer says nothing against it."""
    if equal.p_value() < SIGNIFICANCE:
        tally["false alarms"] += 1
        answer = equal.whole_answer()
        is_contradicted = any(warning.code == "model_contradicted" for warning in answer.warnings)
        tally["unremarked"] += not (answer.pairs[0].fragile or is_contradicted)


def judge_right_analysis(tally: Counter[str], equal: Trial, changed: Trial, run: int) -> None:
    """Count a false alarm, a true change found, and a warning on honest data."""
    tally["false alarms"] += equal.p_value() < SIGNIFICANCE
    tally["power"] += changed.p_value() < SIGNIFICANCE
    tally["t test's false alarms"] += equal.t_test_p_value() < SIGNIFICANCE
    tally["t test's power"] += changed.t_test_p_value() < SIGNIFICANCE
    if run % RUNS_PER_WHOLE_ANSWER == 0:
        tally["whole answers"] += 1
        tally["warned"] += any(
            warning.code in ACCUSATIONS for warning in equal.whole_answer().warnings
        )


HEADINGS = (
    "Design",
    "assay_sd",
    "Repeats",
    "α",
    "False alarms",
    "Unremarked",
    "t test's false alarms",
    "Power",
    "t test's power",
    "Warned",
    "Failed",
)


def _figures(tally: Counter[str], runs: int, is_wrong: bool) -> list[object]:
    def share(name: str) -> str:
        return f"{tally[name] / runs:.1%}"

    if is_wrong:
        return [share("false alarms"), share("unremarked"), "", "", "", "", tally["failed"]]
    return [
        share("false alarms"),
        "",
        share("t test's false alarms"),
        share("power"),
        share("t test's power"),
        f"{tally['warned'] / tally['whole answers']:.1%}",
        tally["failed"],
    ]


def judge(
    scenario: Scenario, alpha: float, chosen: list[Analysis], runs: int
) -> dict[Analysis, Counter[str]]:
    """Return the tally of each analysis. They all use the same simulated assays."""
    tallies = {analysis: Counter[str]() for analysis in chosen}
    for run, (control, equal_strain, changed_strain) in enumerate(draw_runs(scenario, alpha, runs)):
        for analysis, tally in tallies.items():
            equal = Trial(scenario, analysis, control, equal_strain)
            changed = Trial(scenario, analysis, control, changed_strain)
            try:
                if needs_remarks(scenario, analysis):
                    judge_wrong_analysis(tally, equal)
                else:
                    judge_right_analysis(tally, equal, changed, run)
            except NO_ESTIMATE:
                tally["failed"] += 1
    return tallies


def design_rows(scenario: Scenario, alpha: float, runs: int) -> Rows:
    """Return a row for each analysis."""
    tallies = judge(scenario, alpha, analyses(scenario), runs)
    return [
        [
            scenario.name,
            analysis.assay_sd,
            f"{analysis.control_repeats} and {analysis.strain_repeats}",
            alpha,
            *_figures(tally, runs, needs_remarks(scenario, analysis)),
        ]
        for analysis, tally in tallies.items()
    ]


def design_cells() -> list[Callable[[int], Rows]]:
    """Return the parts of the table of designs, each a function of the number of runs."""
    return [
        partial(design_rows, scenario, alpha) for scenario in SCENARIOS for alpha in scenario.alphas
    ]


DOSES = np.repeat([0.0, 1.0, 2.0, 3.0], 2)
# α at dose 0, and the slope: from a top dose with no mutants to three doses with none.
FALLING_RATES = (4, -1.5), (4, -3), (4, -5), (0.3, -1), (0.3, -3)
DOSE_HEADINGS = "α at dose 0", "Slope", "Top dose all zeros", "One-sided", "Coverage", "Failed"


def dose_rows(alpha: float, slope: float, runs: int) -> Rows:
    """Return the coverage of the interval for a slope so steep that high doses have no mutants."""
    rng = np.random.default_rng([round(10 * alpha), round(-10 * slope)])
    design = Design(np.zeros(DOSES.size, dtype=np.int64), None, [Slope("dose", DOSES)])
    tally = Counter[str]()
    for first_run in range(0, runs, RUNS_AT_ONCE):
        doses = np.tile(DOSES, min(RUNS_AT_ONCE, runs - first_run))
        counts = draw_counts(alpha * rng.lognormal(slope * doses, USUAL_SD), CULTURES, 1, rng)
        for assays in chunks(fitted_assays(counts, np.full(doses.size, FINAL_CELLS)), DOSES.size):
            top_assays = np.flatnonzero(DOSES.max() == DOSES)
            tally["zeros"] += not any(assays[index].counts.any() for index in top_assays)
            profiles = [assay.log_rate_profile for assay in assays]
            try:
                interval = (
                    Experiment(profiles, design, ["all"], "estimate", LEVEL).slopes()[0].quantity
                )
            except NO_ESTIMATE:
                tally["failed"] += 1
                continue
            low = -math.inf if interval.ci_low is None else interval.ci_low
            high = math.inf if interval.ci_high is None else interval.ci_high
            tally["one-sided"] += interval.value is None
            tally["covered"] += low <= slope <= high
    shares = [f"{tally[name] / runs:.1%}" for name in ("zeros", "one-sided", "covered")]
    return [[alpha, slope, *shares, tally["failed"]]]


def dose_cells() -> list[Callable[[int], Rows]]:
    """Return the parts of the table of falling rates, each a function of the number of runs."""
    return [partial(dose_rows, alpha, slope) for alpha, slope in FALLING_RATES]


Slip = Literal["none", "titre", "plating"]
SLIP_FACTOR = 10
CELLS_SD = 0.3  # of the log of the final cells, from one assay to the next
CHECKED_REPEATS = 3
SPARSE_CULTURES = 12
SPARSE_ALPHAS = 0.03, 0.1, 0.3
REPEAT_SDS = USUAL_SD, 0.3, 0.58
RUNS_PER_CHECK = 4  # every run here needs a whole answer, so there are this many times fewer
CHECK_HEADINGS = (
    "Slip",
    "α",
    "Cultures",
    "assay_sd",
    "Slip named",
    "Warned",
    "repeats_disagree",
    "Failed",
)


def three_strains(
    slip: Slip, alpha: float, cultures: int, repeat_sd: float, rng: np.random.Generator
) -> list[dict[str, Any]]:
    """Return the samples of three strains with one rate. The slip, if any, is in the first."""
    n_assays = 3 * CHECKED_REPEATS
    relative_cells = rng.lognormal(0, CELLS_SD, n_assays)
    alphas = alpha * relative_cells * rng.lognormal(0, repeat_sd, n_assays)
    counts = draw_counts(alphas, cultures, 1, rng).astype(int)
    final_cells = FINAL_CELLS * relative_cells
    if slip == "titre":
        final_cells[0] *= SLIP_FACTOR ** rng.choice([-1.0, 1.0])
    elif slip == "plating":  # only a part of each culture is plated, and nobody says so
        counts[0] = rng.binomial(counts[0], 1 / SLIP_FACTOR)
    return [
        {
            "name": f"assay {index + 1}",
            "labels": {"strain": index // CHECKED_REPEATS, "day": index % CHECKED_REPEATS},
            "counts": counts[index].tolist(),
            "final_cells": float(final_cells[index]),
        }
        for index in range(n_assays)
    ]


def check_rows(slip: Slip, alpha: float, cultures: int, repeat_sd: float, runs: int) -> Rows:
    """Return how often 3 × 3 assays get a warning, and how often their slip is named."""
    rng = np.random.default_rng([round(100 * alpha), cultures, round(100 * repeat_sd)])
    n_answers = math.ceil(runs / RUNS_PER_CHECK)
    tally = Counter[str]()
    for _ in range(n_answers):
        samples = three_strains(slip, alpha, cultures, repeat_sd, rng)
        try:
            warnings = mutrate.experiment(samples, "strain", reference="0").warnings
        except NO_ESTIMATE:
            tally["failed"] += 1
            continue
        codes = {warning.code for warning in warnings}
        tally["warned"] += bool(codes & ACCUSATIONS)
        tally["disagree"] += "repeats_disagree" in codes
        tally["named"] += any(
            warning.code == "outlying_assay" and "'assay 1'" in warning.message
            for warning in warnings
        )
    named, warned, disagree = (
        f"{tally[name] / n_answers:.1%}" for name in ("named", "warned", "disagree")
    )
    if slip == "none":
        named = ""
    return [[slip, alpha, cultures, repeat_sd, named, warned, disagree, tally["failed"]]]


def check_cells() -> list[Callable[[int], Rows]]:
    """Return the parts of the table of warnings, each a function of the number of runs."""
    slips: tuple[Slip, ...] = "none", "titre", "plating"
    return [
        *(partial(check_rows, "none", alpha, SPARSE_CULTURES, USUAL_SD) for alpha in SPARSE_ALPHAS),
        *(partial(check_rows, slip, 4, CULTURES, sd) for slip, sd in product(slips, REPEAT_SDS)),
    ]
