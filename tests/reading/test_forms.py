"""The shapes of public laboratory files, each against the sample that it should give."""

import json

import pytest

from tests.support import codes

UNAIDED = {
    "numeric-strain-ids.csv": {},
    "four-line.txt": {},
    "four-line-single-total.txt": {},
    "four-line-three-digits.txt": {},
    "nonselective-divider.csv": {},
    "wide-totals.csv": {},
    "frequency-table.csv": {},
    "short-headings.csv": {},
    "pool-experiments.csv": {"group_by": "Strain"},
}
# For each question in turn, words of the owner's choice; and what only the owner knows.
ANSWERED = {
    "raw-titre-column.csv": (["'rif' holds the mutants, and 'lb'"], {"titre": {"fraction": 5e-7}}),
    "side-by-side-blocks.xlsx": (
        ["10^1 dilution Actual count", "per well"],
        {"plating_efficiency": 0.1},
    ),
    "plate-log-volumes.csv": (
        ["only 'CFU observed'", "volume of a whole culture", "inoculum"],
        {"cultures": 30},
    ),
    "two-markers-shared-totals.csv": (["each of 'Pink', 'Cream'"], {}),
}
WARNED = {
    "multiplied-counts.csv": ("common_factor", {"multiplied_by": 10}),
    "saturation-placeholder.csv": ("repeated_maximum", {"censored_at": 5000}),
}


@pytest.fixture
def form(shared):
    def form(name):
        totals = shared / "forms" / name.replace(".csv", ".cells.csv")
        return (
            (shared / "forms" / name).read_bytes(),
            totals.read_bytes() if ".cells." in totals.name and totals.exists() else None,
        )

    return form


@pytest.fixture
def check(shared, form, send, client):
    def check(name, **options):
        content, totals = form(name)
        samples = send(content, totals=totals, **options)["samples"]
        expected = json.loads((shared / "forms" / "expected.json").read_text())[name]
        assert len(samples) == len(expected)
        for sample, (title, body) in zip(samples, expected.items(), strict=True):
            assert sample["name"] == title or name.startswith("two-markers")
            assert sample["request"]["counts"] == body["counts"]
            found, wanted = (
                client.post("/estimate", json=each).json() for each in (sample["request"], body)
            )
            assert found["alpha"] == pytest.approx(wanted["alpha"])
            for field in "final_cells", "plating_efficiency", "censored_at":
                assert found["assumptions"][field] == pytest.approx(wanted["assumptions"][field])

    return check


@pytest.mark.parametrize("name", UNAIDED)
def test_read_with_no_help(check, name):
    check(name, **UNAIDED[name])


@pytest.mark.parametrize("name", ANSWERED)
def test_one_round_of_answers_leads_to_the_right_reading(form, send, check, name):
    wanted, options = ANSWERED[name][0], dict(ANSWERED[name][1], sheet="all")
    problem = send(form(name)[0], 422, sheet="all")
    assert problem["cells"][0]["rows"]
    assert send(form(name)[0], 422, mapping=problem["mapping"])["questions"]
    offered = [choice for question in problem["questions"] for choice in question["choices"]]
    for words in wanted:
        choice = next(each for each in offered if words in each["label"])
        for option, value in choice["options"].items():
            options[option] = options.get(option, {}) | value
    check(name, **options)


@pytest.mark.parametrize("name", WARNED)
def test_a_warning_names_the_option_that_settles_it(form, send, check, name):
    code, options = WARNED[name]
    (sample,) = send(form(name)[0], route="/estimate/file")["samples"]
    (message,) = (each["message"] for each in sample["warnings"] if each["code"] == code)
    assert next(iter(options)) in message
    check(name, **options)
    assert code not in codes(send(form(name)[0], route="/estimate/file", **options)["samples"][0])


def test_a_titre_named_as_final_cells_is_doubted(form, send):
    options = {"route": "/estimate/file", "count_column": "rif", "final_cells_column": "lb"}
    assert "few_final_cells" in codes(
        send(form("raw-titre-column.csv")[0], **options)["samples"][0]
    )


def test_final_cells_beside_several_samples_serve_them_all(check):
    check("two-markers-shared-totals.csv", layout="columns", final_cells_column="Count")


def test_a_dilution_in_the_heading_is_not_passed_over(form, send):
    content, roles = form("side-by-side-blocks.xlsx")[0], {"B": "count", "I": "final_cells"}
    assert "dilution_not_given" in codes(send(content, column_roles=roles)["samples"][0])
    assert "dilution_not_given" not in codes(
        send(content, column_roles=roles, plating_efficiency=0.1)["samples"][0]
    )
