"""A role for one column of a sheet with a column per sample leaves the others samples."""

import pytest

import mutrate
from tests.support import codes

COUNTS = {"wt": [3, 0, 7, 2], "mutS": [40, 55, 31, 90]}
TITRE = {"titre": {"fraction": 1e-6}}
PLATED = {"culture_volume": 1, "selective": {"volume": 0.1}}
TITRES = [120, 131, 118, 125]


def sheet(**columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    return "\n".join(",".join(map(str, row)) for row in rows)


def counts_of(samples):
    return {name: sample["counts"] for name, sample in samples.items()}


@pytest.mark.parametrize(
    ("role", "values", "options"),
    [
        ("titre", TITRES, TITRE),
        ("final_cells", [2e9] * 4, {}),
        ("plating_efficiency", [0.5] * 4, {}),
        ("selective_dilution", [10] * 4, PLATED),
        ("rho", [0.8] * 4, {}),
    ],
)
def test_a_role_keeps_the_other_columns_samples(read, role, values, options):
    content = sheet(**COUNTS, third=values)
    samples = read(content, column_roles={"third": role}, **options)
    assert counts_of(samples) == COUNTS
    assert samples == read(content, column_roles={"third": role}, layout="columns", **options)


def test_each_sample_gets_its_own_final_cells_in_python():
    content = sheet(**COUNTS, **{"wt N": [1e9] * 4, "mutS N": [2e9] * 4})
    samples = mutrate.read(content.encode(), column_roles={"C:D": "final_cells"})
    cells = {sample.name: sample.request["final_cells"] for sample in samples}
    assert cells == {"wt": 1e9, "mutS": 2e9}


def test_a_row_of_values_is_still_read(read):
    content = sheet(culture=[1, 2, 3, 4], **COUNTS, third=TITRES) + "\nfraction,0.5,0.1,"
    samples = read(content, column_roles={"third": "titre"}, **TITRE)
    assert counts_of(samples) == COUNTS
    assert [sample["plating_efficiency"] for sample in samples.values()] == [0.5, 0.1]


def test_rows_that_are_labelled_with_their_samples_stay_rows(send):
    content = sheet(strain="aabb", **COUNTS, third=TITRES)
    problem = send(content, 422, column_roles={"third": "titre"}, **TITRE)
    assert "The counts could be in 'wt', 'mutS'" in problem["detail"]


@pytest.mark.parametrize(
    ("first", "roles"),
    [
        ("wt", {"wt": "count"}),
        ("wt", {"wt": "count", "third": "final_cells"}),
        ("count", {"third": "final_cells"}),
        ("count", {"third": "selective_dilution"}),
    ],
)
def test_counts_that_are_named_are_the_only_ones_as_they_were_in_0_2(send, first, roles):
    third = [10] * 4 if "selective_dilution" in roles.values() else [2e9] * 4
    content = sheet(**{first: COUNTS["wt"]}, mutS=COUNTS["mutS"], third=third)
    answer = send(content, column_roles=roles, **PLATED)
    assert [sample["request"]["counts"] for sample in answer["samples"]] == [COUNTS["wt"]]
    assert "columns_not_used" in codes(answer)
