"""Whatever is typed, a preparation answers with an analysis, or with why there is none."""

import json

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from mutrate.schemas.experiment import ExperimentRequest
from mutrate.schemas.files import ReadOptions
from mutrate.schemas.plan import PlanRequest
from mutrate.services.preparing.remarks import BENCH_NAMES
from tests.app.generated.service import answer_or_refusal, answer_to
from tests.support import FUZZ_SEED, n_examples

pytestmark = pytest.mark.generated

SHEETS = [
    "WT,mutS\n1,30\n2,41\n0,52\n",
    "strain,day,count,final cells\n"
    + "".join(f"{s},{d},{n},2e8\n" for s in ("WT", "mutS") for d in (1, 2) for n in (0, 3, 9)),
    "strain,count,dilution,plated (µl)\nWT,1,1,100\nWT,TNTC,1,100\nmutS,3,10,50\nmutS,lost,10,50\n",
]
SPELLINGS = "0.1|2|200|2e8|1:10|100 µl|1 ml|10%|1,200 1,150|NA|0|-1|1e999|estimate|true|false|gf|"
SPELLINGS += 'bootstrap|rho|[]|[1, 2]|[1e999]|{}|{"volume": 1}|{"a": [null]}|[[|'
TEXT = st.sampled_from(SPELLINGS.split("|")) | st.text("019,.;:/ e^×%µl²٣[", max_size=8)
NAME = st.sampled_from(["WT", "mutS", "WT / 1", "strain", "day", "sample", "count"])
NAMES = st.lists(NAME, max_size=2)
JSON = TEXT | NAMES | st.none() | st.integers(-1, 3) | st.dictionaries(NAME, TEXT, max_size=1)
PARTS = ["titre.fraction", "titre.per_culture", "titre.x", "tuning.z1", "rho.x", "expressions.a"]


def some(names, values=TEXT, most=2):
    return st.dictionaries(st.sampled_from(sorted(names)), values, max_size=most)


EDITS = st.fixed_dictionaries(
    {"bench": some(BENCH_NAMES), "labels": st.dictionaries(NAME, TEXT, max_size=1)}
)
DESIGN = {
    "by": NAMES,
    "within": NAMES,
    "block": NAME,
    "reference": NAME,
    "covariates": st.lists(
        st.fixed_dictionaries({"label": NAME, "log": st.booleans()}), max_size=2
    ),
    "route": st.sampled_from(["/estimate/batch", "/compare", "/experiment"]),
}
CORRECTION = st.fixed_dictionaries({"cell": st.from_regex(r"\A[A-E][1-5]\Z"), "value": TEXT})
INPUTS = {
    "reading": some([*ReadOptions.model_fields, "titre", "culture_volume", "rho"], JSON),
    "corrections": st.lists(CORRECTION, max_size=2),
    "bench": some(BENCH_NAMES, most=4),
    "samples": st.dictionaries(NAME, EDITS, max_size=2),
    "added_labels": NAMES,
    "settings": some([*ExperimentRequest.model_fields, *PARTS]),
    "design": st.fixed_dictionaries({}, optional=DESIGN),
    "exclude": st.dictionaries(NAME, TEXT, max_size=2),
    "figure": some(["size", "order", "fold_changes", "by", "x"], JSON),
}
# With more parts at once, nearly every case would stop at its first problem.
FEW_INPUTS = st.lists(st.sampled_from(sorted(INPUTS)), min_size=1, max_size=2).flatmap(
    lambda parts: st.fixed_dictionaries({part: INPUTS[part] for part in parts})
)


@seed(FUZZ_SEED)
@settings(max_examples=n_examples(150))
@given(st.sampled_from(SHEETS), FEW_INPUTS)
def test_nothing_typed_is_refused_or_leaves_a_dead_end(sheet, inputs):
    answer = answer_to(
        "/analysis/prepare", files={"file": sheet}, data={"inputs": json.dumps(inputs)}
    )
    assert answer["analysis"] or answer["problems"] or answer["questions"]
    assert not (answer["analysis"] and answer["problems"])
    assert all(problem["place"] for problem in answer["problems"])


@seed(FUZZ_SEED)
@settings(max_examples=n_examples(60))
@given(some([*PlanRequest.model_fields, "culture_volume", "titre.counts"], most=3))
def test_nothing_typed_into_a_plan_is_refused(typed):
    usual = {"alpha": "2", "fold_change": "2"}
    answer = answer_to("/analysis/prepare/plan", {"settings": usual | typed})
    assert bool(answer["request"]) != bool(answer["problems"])
    if answer["request"]:
        PlanRequest.model_validate(answer["request"])


@seed(FUZZ_SEED)
@settings(max_examples=n_examples(100))
@given(st.text("ab01,\t\n >-%", max_size=40))
def test_no_pasted_text_gives_a_500(text):
    answer = answer_or_refusal("/analysis/prepare", files={"file": text})
    assert answer["analysis"] or answer["problems"] or answer["questions"]
