"""Numbers are not taken for labels, amounts are placed or asked about, and choices lead on."""

import pytest

from mutrate.reading.formats.text import read_text
from mutrate.reading.guessing import building, roles
from mutrate.reading.guessing.draft import read_as
from mutrate.schemas.files import FileOptions
from mutrate.settings import Settings
from mutrate.stats.progress import watched
from tests.reading.owner import answers
from tests.support import codes

COUNTS = [3, 0, 41, 7, 2, 12]
VOLUMES = {"culture_volume": 2, "selective.volume": 0.2, "titre.volume": 0.1}


def long_table(headings, *columns):
    """Return the counts of one strain, beside columns that are lists or one repeated cell."""
    lists = [cells if isinstance(cells, list) else [cells] * len(COUNTS) for cells in columns]
    rows = [",".join(map(str, ["wt", *cells])) for cells in zip(COUNTS, *lists, strict=True)]
    return "\n".join([f"strain,count,{headings}", *rows])


def first_draft(content):
    grid = read_text(content.encode(), None, None, Settings())
    return roles.first_draft(building.make_table(grid, None, [], Settings()), FileOptions(), [], [])


@pytest.fixture
def assumed(send):
    """What was assumed of each sample, by name."""

    def assumed(content, **options):
        samples = send(content, route="/estimate/file", **options)["samples"]
        send(content, **options)  # which checks that its mapping reads the same
        return {sample["name"]: sample["assumptions"] for sample in samples}

    return assumed


def test_a_rule_gives_its_reason_and_leaves_the_draft_as_it_was():
    draft = first_draft("strain,count,cells\na,3,41\na,0,55\n")
    cells = draft.table.columns[2]
    assert (draft.role(cells), "too small" in draft.verdicts[cells].reason) == (None, True)
    later = draft.after(lambda _: [read_as(cells, "titre", "a test says so")])
    assert (draft.role(cells), later.role(cells)) == (None, "titre")


def test_guessing_can_be_stopped_among_the_columns():
    class Impatient:
        checkpoints = 0

        def checkpoint(self):
            self.checkpoints += 1
            if self.checkpoints > 1500:
                raise TimeoutError

    content = "\n".join(",".join([cell] * 1000) for cell in ("dil", "1", "10"))
    with watched(Impatient()), pytest.raises(TimeoutError):
        first_draft(content)


@pytest.mark.parametrize(
    ("headings", "culture", "plated"),
    [
        ("culture_ml,sample_ml", 2, 0.2),
        ("Culture volume (ml),Plated (µl)", 2, 200),
        ("Culture (mL),Spread (mL)", 2, 0.2),
        ("culture_ml,sample_ml", "2 ml", "0.2 ml"),
        ("culture,plated", "2 ml", "200 µl"),
        ("culture,Plated (ul)", "2 ml", 200),
    ],
)
def test_volumes_are_read_in_their_units(assumed, headings, culture, plated):
    used = assumed(long_table(headings, culture, plated))
    assert used["wt"]["plating_efficiency"] == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("heading", "cells", "pick", "fraction"),
    [
        ("sample_ml", 0.5, "volume spread", 0.25),
        ("tube_ml", 4, "volume of a whole culture", 0.05),
        ("dilution", 10, "dilution of the plates", 0.01),
        ("dilution", 0.1, "dilution of the plates", 0.01),
        ("step", "1:10", "dilution of the plates", 0.01),
    ],
)
def test_an_unplaced_amount_is_a_question(send, assumed, heading, cells, pick, fraction):
    content = long_table(heading, cells)
    options = answers(send(content, 422), [pick], VOLUMES)
    assert assumed(content, **options)["wt"]["plating_efficiency"] == pytest.approx(fraction)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("culture", 5),
        ("culture OD", [0.91, 0.95, 0.88, 1.02, 0.97, 0.93]),
        ("sample size", [210, 190, 250, 180, 240, 230]),
        ("tube density", "2e8"),
    ],
)
def test_numbers_are_no_numbering_or_label_for_a_word_in_their_heading(send, heading, cells):
    answer = send(long_table(heading, cells))
    assert [sample["request"]["counts"] for sample in answer["samples"]] == [COUNTS]
    assert "columns_not_used" in codes(answer)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("contaminated", [0, 0, 0, 1, 0, 0]),
        ("temp", [36.9, 37.1, 37.0, 36.8, 37.2, 37.3]),
        ("yield", ["2e8"] * 3 + ["3e8"] * 3),
    ],
)
def test_flags_and_measurements_split_no_sample_unasked(send, read, heading, cells):
    content = long_table(heading, cells)
    options = answers(send(content, 422), ["may be pooled"], {})
    assert read(content, **options) == {"wt": {"counts": COUNTS}}


@pytest.mark.parametrize(
    ("pick", "fractions"), [("the volumes and the heading", [0.1, 0.01]), ("undiluted", [1, 0.1])]
)
def test_a_dilution_in_one_samples_heading(send, assumed, pick, fractions):
    content = "WT,mutator (1:10 dilution)\n3,40\n0,25\n12,71\n"
    used = assumed(content, **answers(send(content, 422), [pick], VOLUMES))
    assert [own["plating_efficiency"] for own in used.values()] == pytest.approx(fractions)
    assert "heading_not_used" in codes(send(content, plating_efficiency=0.5)["samples"][1])


def test_numbered_titres_with_a_dilution_in_their_headings(send, assumed):
    content = long_table("Titre 1 (10^-6),Titre 2 (10^-6)", 190, 210)
    options = answers(send(content, 422), ["colonies of titre plates"], VOLUMES)
    assert assumed(content, **options)["wt"]["final_cells"] == pytest.approx(4e9)


def test_rows_of_volumes_are_read_in_their_units(assumed):
    content = ",a,b\n1,3,40\n2,0,25\n3,9,31\nCulture (ml),2,2\nPlated (µl),200,100\n"
    fractions = [own["plating_efficiency"] for own in assumed(content).values()]
    assert fractions == pytest.approx([0.1, 0.05])


def test_a_plain_medium_beside_a_drug_is_not_taken_for_a_sample(send):
    content = "culture,rif,lb\n1,3,41\n2,0,55\n3,7,48\n"
    options = answers(
        send(content, 422), ["'rif' holds the mutants, and"], {"titre.fraction": 1e-6}
    )
    (sample,) = send(content, **options)["samples"]
    titre = sample["request"]["titre"]
    assert (titre["counts"], titre["fraction"], titre["per_culture"]) == ([41, 55, 48], 1e-6, True)


def test_a_number_past_the_range_of_floats_is_refused_by_name(send):
    assert "1e999" in send("count\n3\n1e999\n2\n", 422, route="/estimate/file")["detail"]


def test_a_row_per_assay_is_guessed_and_its_other_numbers_are_no_cultures(send):
    answer = send("Strain,C1,C2,C3,C4,C5,OD\nwt,3,0,41,7,2,2\nmutS,40,25,71,33,90,3\n")
    assert answer["samples"][0]["request"] == {"counts": [3, 0, 41, 7, 2]}
    assert codes(answer) == {"columns_not_used"}


def test_row_names_with_gaps_are_no_sample(read):
    assert list(read('"","a","b"\n"3",1,5\n"7",0,9\n"19",7,2\n')) == ["a", "b"]


@pytest.mark.parametrize(
    ("pick", "expected"),
    [
        ("label above", {"a": [3, 0, 7], "b": [5, 9, 2]}),
        ("no part", {"a": [3, 0], "b": [5, 9, 2]}),
        ("of its own", {"a": [3, 0], "(blank)": [7], "b": [5, 9, 2]}),
    ],
)
def test_a_blank_label_is_asked_about_with_or_without_a_mapping(send, read, pick, expected):
    content = "strain,count\na,3\na,0\n,7\nb,5\nb,9\nb,2\n"
    saved = send(content.replace("\n,7", "\na,7"))["read"]["mapping"]
    for given in {}, {"mapping": saved}:
        options = answers(send(content, 422, **given), [pick], {})
        samples = read(content, **given, **options)
        assert {name: sample["counts"] for name, sample in samples.items()} == expected


def test_a_frequency_table_without_headings_is_offered(send, read):
    content = "0,4\n1,2\n2,1\n4,1\n9,1\n33,1\n"
    options = answers(send(content, 422), ["each count is exact"], {})
    assert read(content, **options)["sample"]["counts"] == [0, 0, 0, 0, 1, 1, 2, 4, 9, 33]


def test_lines_of_single_numbers_are_not_offered_as_one_sample(send):
    (question,) = send("250\n14,6,22,9\n125\n41,38,52\n10\n", 422)["questions"]
    assert question["choices"] == []


def test_a_column_of_worded_dilutions_is_no_label(send, assumed):
    content = "strain,count,Dilution\na,3,neat\na,0,neat\nb,41,1:10\nb,88,1:10\n"
    used = assumed(content, **answers(send(content, 422), ["dilution of the plates"], VOLUMES))
    assert [own["plating_efficiency"] for own in used.values()] == pytest.approx([0.1, 0.01])


def test_a_saved_mapping_does_not_pass_over_a_new_dilution_in_a_heading(send):
    volumes = {"culture_volume": 2, "selective": {"volume": 0.2}}
    saved = send("a,b\n3,40\n0,25\n", **volumes)["read"]["mapping"]
    assert send("a,b (1:10)\n3,40\n0,25\n", 422, mapping=saved)["code"] == "mapping_mismatch"
    both = send("a (1:10),b (1:10)\n3,40\n0,25\n", mapping=saved)["samples"]
    assert codes(both[0]) == {"dilution_not_given"}


def test_rows_of_volumes_with_units_in_their_cells(assumed):
    content = (
        "Tube,a,b\n1,3,40\n2,0,25\n3,9,31\nVolume plated,200 µl,20 µl\nCulture volume,1 ml,1 ml\n"
    )
    fractions = [own["plating_efficiency"] for own in assumed(content).values()]
    assert fractions == pytest.approx([0.2, 0.02])


def test_plates_of_one_culture_side_by_side_are_offered(send, read):
    content = "Strain,Culture,Plate 1,Plate 2\nWT,1,3,4\nWT,2,0,1\nWT,3,40,52\n"
    options = answers(send(content, 422), ["plates of one culture"], {"plating_efficiency": 0.25})
    assert read(content, **options)["WT"] == {"counts": [7, 1, 92], "plating_efficiency": [0.5] * 3}


def test_a_column_of_tubes_is_no_label_for_being_headed_sample(read):
    content = "Sample,a,b\ntube 1,3,40\ntube 2,0,25\ntube 3,9,31\nfinal cells,1e8,2e8\n"
    assert read(content)["b"] == {"counts": [40, 25, 31], "final_cells": 2e8}


def test_a_slip_does_not_turn_the_first_sample_into_headings(send):
    content = "about 2,0,7,1,31\n14,6,22,9,140\n0,1,0,0,3\n"
    assert answers(send(content, 422, layout="sample_rows"), ["counts"], {}) == {"header_row": 0}
