"""What must hold in any design: crossed or nested, with duplicates, zeros, doses and titres."""

import math
from collections import Counter
from itertools import product

import numpy as np
import pytest

import mutrate
from tests.support import FUZZ_SEED, n_examples

pytestmark = pytest.mark.generated

N_DESIGNS = n_examples(110)
SIGNIFICANCE = 0.05
BORDERLINE = 1e-4  # a p-value this near to 0.05 may fall either way, as limits are found by search
KNOWN_SD = 0.3
DESIGN_REFUSALS = {
    "assay_sd_required",
    "confounded_block",
    "confounded_covariate",
    "no_degrees_of_freedom",
}


def pick(rng, options):
    return options[rng.integers(len(options))]


def random_layout(rng):
    """Return the labels of each assay."""
    strains = ["wt", "a", "b"][: pick(rng, [1, 2, 2, 3])]
    drugs = pick(rng, [["rif"], ["rif"], ["rif", "nal"]])
    doses = pick(rng, [[0], [0], [0], [0, 1], [0, 1, 2], [0, 1, 10, 100]])
    n_days = pick(rng, [1, 2, 2, 3, 4])
    # A strain's days begin this much later than the last strain's: crossed, overlapping or nested.
    day_offset = pick(rng, [0, 0, 1, n_days])
    most_duplicates = pick(rng, [1, 1, 2])
    share_missing = pick(rng, [0, 0.15, 0.4])

    layout = []
    for strain, drug, dose, own_day in product(strains, drugs, doses, range(n_days)):
        is_first_of_control = strain == "wt" and dose == 0 and own_day == 0
        if is_first_of_control or rng.random() >= share_missing:
            day = own_day + day_offset * strains.index(strain)
            labels = {"strain": strain, "drug": drug, "dose": dose, "day": day}
            layout += [labels] * rng.integers(1, most_duplicates + 1)
    return layout


def random_samples(rng, layout):
    """Return assays with anything from no mutants to many, some of which may share titres."""
    usual_alpha = pick(rng, [0.05, 0.3, 3, 3])
    fold_changes = {strain: pick(rng, [1e-4, 0.3, 1, 1, 1, 5]) for strain in ("wt", "a", "b")}
    slope = pick(rng, [0, -0.05, -1, -8])
    peak_dose = pick(rng, [0, 0, max(labels["dose"] for labels in layout)])
    repeat_sd = pick(rng, [0, 0.2, 0.8])
    day_effects = rng.lognormal(0, pick(rng, [0, 0.5]), 1 + max(labels["day"] for labels in layout))
    titre_labels = pick(rng, [None, None, [], ["strain"], ["day"], ["strain", "day"]])

    samples = []
    titres = {}
    for labels in layout:
        alpha = usual_alpha * fold_changes[labels["strain"]] * day_effects[labels["day"]]
        alpha *= rng.lognormal(slope * abs(labels["dose"] - peak_dose), repeat_sd)
        counts = mutrate.LDD(max(alpha, 1e-9)).rvs(pick(rng, [6, 12]), rng)
        sample = {"name": f"assay {len(samples)}", "labels": labels, "counts": counts.tolist()}
        sample["final_cells"] = 1e8
        if titre_labels is not None:
            titre = tuple(labels[label] for label in titre_labels)
            sample["final_cells"] = titres.setdefault(titre, 1e8 * rng.lognormal(0, 0.2))
            sample["final_cells_se"] = 0.2 * sample["final_cells"]
        samples.append(sample)
    return samples


def random_options(rng, layout):
    options = {
        "by": ["strain"],
        "block": pick(rng, [None, "day", "day"]),
        "assay_sd": pick(rng, ["estimate", "estimate", "per_group", KNOWN_SD]),
        "reference": pick(rng, [None, "wt"]),
    }
    if len({labels["drug"] for labels in layout}) > 1:
        options |= {"by": ["strain", "drug"], "within": ["drug"]}
    if len({labels["dose"] for labels in layout}) > 1:
        options["covariates"] = [{"label": "dose", "per_group": pick(rng, [False, True])}]
    return options


def outcome(samples, options):
    """Return the answer or the refusal. Any other exception fails the test."""
    try:
        return mutrate.experiment(samples, **options)
    except mutrate.InputError as refusal:
        return refusal


def random_design(number):
    rng = np.random.default_rng([FUZZ_SEED, number])
    layout = random_layout(rng)
    return random_samples(rng, layout), random_options(rng, layout)


@pytest.fixture(scope="module")
def outcomes():
    return {number: outcome(*random_design(number)) for number in range(N_DESIGNS)}


@pytest.fixture(scope="module")
def refusals(outcomes):
    return {number: result for number, result in outcomes.items() if isinstance(result, Exception)}


@pytest.fixture(scope="module")
def answers(outcomes, refusals):
    return {number: result for number, result in outcomes.items() if number not in refusals}


def test_a_design_is_answered_or_refused_by_name(answers, refusals):
    unexpected = {
        number: refusal.code
        for number, refusal in refusals.items()
        if refusal.code not in DESIGN_REFUSALS
    }
    assert not unexpected
    assert len(answers) > 0.7 * N_DESIGNS


def test_every_group_with_mutants_has_a_rate_inside_its_interval(answers):
    for number, answer in answers.items():
        has_mutants = {sample.name: sample.alpha.value > 0 for sample in answer.samples}
        for group in answer.groups:
            rate = group.mutation_rate
            if not any(has_mutants[name] for name in group.samples):
                assert (rate.value, rate.ci_low) == (0, 0), number
            elif not answer.slopes:  # a slope can carry a rate beyond any number
                assert rate.ci_low < rate.value < (rate.ci_high or math.inf), number


def contrasts(answer):
    """Yield the kind, the quantity, the value under the null and the p-value of each test."""
    for pair in answer.pairs:
        yield "pair", pair.fold_change, 1, pair.p_value
    for interaction in answer.interactions:
        yield "interaction", interaction.ratio, 1, interaction.p_value
    for slope in answer.slopes:
        yield "one-sided slope" if slope.value is None else "slope", slope, 0, slope.p_value
    for test in answer.slope_differences:
        yield "difference of slopes", test.difference, 0, test.p_value


def excludes(quantity, null):
    is_above = quantity.ci_low is not None and quantity.ci_low > null
    is_below = quantity.ci_high is not None and quantity.ci_high < null
    return is_above or is_below


def test_a_contrast_is_significant_exactly_when_its_interval_excludes_no_change(answers):
    seen = Counter()
    for number, answer in answers.items():
        for kind, quantity, null, p_value in contrasts(answer):
            if p_value is None:
                assert not excludes(quantity, null), (number, kind)
            elif abs(p_value - SIGNIFICANCE) > BORDERLINE:
                assert (p_value < SIGNIFICANCE) == excludes(quantity, null), (number, kind)
                seen[kind] += 1
    assert len(seen) == 5


def ways_out(refusal, samples, options):
    """Yield the request that each piece of advice in a refusal leads to."""
    if "give a known assay_sd" in refusal.detail:
        yield samples, options | {"assay_sd": KNOWN_SD}
    if "Add repeats" in refusal.detail:
        later = 1 + max(sample["labels"]["day"] for sample in samples)
        repeats = [
            sample
            | {"name": f"{sample['name']} again"}
            | {"labels": sample["labels"] | {"day": sample["labels"]["day"] + later}}
            for sample in samples
        ]
        yield samples + repeats, options
    if "Leave that covariate out" in refusal.detail:
        yield samples, options | {"covariates": None}
    if "put it in `by`" in refusal.detail:
        # With another label in `by`, the reference has another name.
        yield (
            samples,
            options | {"covariates": None, "by": [*options["by"], "dose"], "reference": None},
        )


def assert_advice_ends_in_an_answer(number, refusal, samples, options, earlier_codes=()):
    """A design can have two faults. Then the second is named next, and none is named twice."""
    assert refusal.code in DESIGN_REFUSALS - set(earlier_codes), number
    # Without its block, a design's duplicates would be taken for repeats.
    assert "block out" not in refusal.detail, number
    requests = list(ways_out(refusal, samples, options))
    assert requests, (number, refusal.detail)
    for request in requests:
        result = outcome(*request)
        if isinstance(result, Exception):
            codes = (*earlier_codes, refusal.code)
            assert_advice_ends_in_an_answer(number, result, *request, codes)


def test_every_piece_of_advice_in_a_refusal_leads_to_an_answer(refusals):
    assert refusals
    for number, refusal in refusals.items():
        assert_advice_ends_in_an_answer(number, refusal, *random_design(number))
