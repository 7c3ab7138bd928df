"""Each shape of laboratory file can be described by a mapping that is written by hand."""

import json

import pytest

ONE_ML_CULTURES = {
    "censored_at": 500,
    "culture_volume": 1,
    "selective": {"volume": 0.1},
    "titre": {"volume": 0.1},
}
LOST = {"lost": "missing"}


def columns(**roles):
    """Return a mapping's columns. `B_E` stands for the run B:E."""
    return [{"column": name.replace("_", ":"), "role": role} for name, role in roles.items()]


def numbered_rows(*roles):
    return [{"row": number, "role": role} for number, role in enumerate(roles, 1)]


MAPPINGS = {
    "row-per-assay.tsv": {
        "table": {
            "heading_rows": [1],
            "columns": columns(
                A_C="label", D="dilution", E_P="count", Q_S="titre", T="titre_dilution"
            ),
        },
        "constants": ONE_ML_CULTURES,
        "words": LOST,
    },
    "tab-per-day.xlsx": {
        "table": {
            "sheet": "*",
            "heading_rows": [3, 4],
            "columns": [
                {"column": "A", "role": "numbering"},
                {"column": "B:", "role": "count", "heading_labels": ["strain", "drug"]},
            ],
            "rows": [
                {"column": "A", "text": "Dilution", "role": "dilution"},
                *(
                    {
                        "column": "A",
                        "text": f"LB titre {plate} (10^-6)",
                        "role": "titre",
                        "constants": {"dilution": 1e6},
                        "fill_right": True,
                    }
                    for plate in (1, 2, 3)
                ),
            ],
        },
        "constants": ONE_ML_CULTURES,
        "words": LOST,
    },
    "dilution-in-heading.csv": {
        "table": {
            "heading_rows": [1],
            "columns": [
                {"column": "A", "role": "numbering"},
                {"column": "B", "role": "count", "constants": {"plating_efficiency": 0.1}},
                {"column": "C", "role": "titre", "constants": {"titre_fraction": 1e-7}},
            ],
        },
    },
    "covariates-and-flags.csv": {
        "table": {
            "heading_rows": [1],
            "columns": columns(A_D="label", E="titre", F="count", G_H="ignore"),
        },
        "constants": {"titre": {"fraction": 1e-6}},
    },
    "r-write-table.txt": {
        "table": {
            "heading_rows": [1],
            "columns": [
                {"column": "A", "role": "numbering"},
                {"column": "B:", "role": "count", "heading_labels": ["sample"]},
            ],
        },
    },
    "seven-lines.txt": {
        "table": {
            "columns": columns(A_="count"),
            "rows": numbered_rows(
                "culture_volume",
                "count",
                "selective_dilution",
                "selective_volume",
                "titre",
                "titre_dilution",
                "titre_volume",
            ),
        },
        "delimiter": "comma",
    },
    "four-line-zero-titre.txt": {
        "table": {
            "columns": columns(A_="count"),
            "rows": numbered_rows("ignore", "count", "final_cells", "plating_efficiency"),
        },
        "words": {"0": "failed_titre"},
    },
}
SAME_EXPERIMENT = {"tab-per-day.xlsx": "row-per-assay.tsv"}


def mapping_for(name):
    fields = dict(MAPPINGS[name])
    return {"version": 1, "tables": [fields.pop("table")]} | fields


@pytest.mark.parametrize("name", MAPPINGS)
def test_a_mapping_gives_the_expected_samples(shared, send, client, name):
    forms = shared / "forms"
    expected = json.loads((forms / "expected.json").read_text())[SAME_EXPERIMENT.get(name, name)]
    samples = send((forms / name).read_bytes(), mapping=mapping_for(name))["samples"]
    for sample, body in zip(samples, expected.values(), strict=True):
        assert sample["request"]["counts"] == body["counts"]
        read, wanted = (
            client.post("/estimate", json=request).json()["assumptions"]
            for request in (sample["request"], body)
        )
        for field in "final_cells", "final_cells_se", "plating_efficiency", "censored_at":
            assert read[field] == pytest.approx(wanted[field])


def test_rows_without_names_are_samples(read):
    table = {"columns": columns(A_="count"), "one_sample_a_row": True}
    assert read("2,0,7\n14,6,22\n", mapping={"version": 1, "tables": [table]}) == {
        "row 1": {"counts": [2, 0, 7]},
        "row 2": {"counts": [14, 6, 22]},
    }


def test_r_names_its_columns_one_place_early(shared, read):
    content = (shared / "forms" / "r-write-table.txt").read_bytes()
    samples = read(content, mapping=mapping_for("r-write-table.txt"))
    assert list(samples) == ["parent", "lineB", "lineC"]


def test_titres_reach_only_as_far_as_their_heading_and_the_next_titres(read):
    table = {
        "heading_rows": [1, 2],
        "columns": [
            {"column": "A", "role": "numbering"},
            {"column": "B:", "role": "count", "heading_labels": ["day", "assay"]},
        ],
        "rows": [{"column": "A", "text": "LB", "role": "titre", "fill_right": True}],
    }
    content = ",Mon,,,,Tue\n,a,b,c,d,e\n1,3,4,5,6,7\n2,0,9,1,2,8\nLB,100,,300,,\n"
    samples = read(content, mapping={"version": 1, "tables": [table]}, titre={"fraction": 1e-6})
    titres = [sample.get("titre", {}).get("counts") for sample in samples.values()]
    assert titres == [[100], [100], [300], [300], None]
