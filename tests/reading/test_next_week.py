"""A saved mapping on a sheet that has gained, lost or moved a row or a column."""

from itertools import product

import numpy as np
import pytest

from mutrate import bench
from mutrate.schemas.estimate import EstimateRequest
from tests.reading.owner import answers, attempt, chosen, is_read, questions_of
from tests.support import codes

WIDE = "culture,WT,mutS\n1,3,40\n2,0,25\n3,12,71\n4,1,30\n"
FRACTION = "Fraction plated,0.1,0.1\n"
CULTURE = "Culture volume (ml),2,2\n"
PLATED = "Plated (µl),200,200\n"
DILUTION = "Dilution,10,10\n"
TITRES = "Titre 1,150,170\nTitre volume (ml),0.1,0.1\n"
TITRE_DILUTION = "Titre dilution,1e5,1e5\n"
ASSAYS = "strain,drug,C1,C2,C3,C4,C5\nWT,Rif,3,0,7,1,9\nmutS,Nal,5,40,2,8,6\n"
LONG = "strain,culture,count,cells\na,1,3,2e8\na,2,0,3e8\na,3,7,4e8\nb,1,5,1e8\nb,2,9,2e8\n"
SEVEN_LINES = "250\n14,6,22,9,140\n1\n125\n41,38,52\n100000\n50\n"
FOUR_LINES = "Drug Q\n18,42,11,95,23\n3.1E8,4.4E8\n0.25\n"
FACTS = {"culture_volume": 2, "selective.volume": 0.2, "plating_efficiency": 0.1}
FACTS |= {"titre.volume": 0.1, "titre.dilution": 1e5, "titre.fraction": 5e-7}
FACTS |= {"selective.dilution": 10}


def with_column(content, heading, cell):
    first, *others = content.splitlines()
    return "\n".join([f"{first},{heading}", *(f"{line},{cell}" for line in others)])


def worked_out(request):
    """Return a request's number of cultures, its plated fraction and its final cells."""
    n_cultures = len(request["counts"])
    fields = request | bench.work_out(EstimateRequest(**request), n_cultures).fields
    fraction = np.mean(fields.get("plating_efficiency") or 1)
    return n_cultures, fraction, np.mean(fields.get("final_cells") or 0)


VOLUMES = WIDE + CULTURE + PLATED
ALL = VOLUMES + TITRES + TITRE_DILUTION
DILUTED = with_column(WIDE, "mutL (1:10 dilution)", 5)
# Last week's sheet, this week's, the owner's choices, and what the last sample then comes to.
CHANGES = [
    (WIDE + FRACTION, WIDE, ["one value"], (4, 0.1, 0)),
    (WIDE + FRACTION, WIDE, ["whole cultures"], (4, 1, 0)),
    (VOLUMES, WIDE + CULTURE, ["one value"], (4, 0.1, 0)),
    (VOLUMES + DILUTION, VOLUMES, ["one value"], (4, 0.01, 0)),
    (VOLUMES + DILUTION, VOLUMES, ["nothing was diluted"], (4, 0.1, 0)),
    (ALL, VOLUMES + TITRES, ["one value"], (4, 0.1, 3.4e8)),
    (WIDE + FRACTION, WIDE + "share,0.1,0.1\n", ["plated fraction"], (4, 0.1, 0)),
    (VOLUMES, WIDE + CULTURE + "ul,200,200\n", ["spread on the plate"], (4, 0.1, 0)),
    (VOLUMES, WIDE + CULTURE + "ml,0.2,0.2\n", ["spread on the plate"], (4, 0.1, 0)),
    (VOLUMES, VOLUMES + DILUTION, ["dilution of the plates"], (4, 0.01, 0)),
    (WIDE, WIDE + DILUTION, ["dilution of the plates"], (4, 0.01, 0)),
    (WIDE, WIDE + "dilution,1:10,1:10\n", ["dilution of the plates"], (4, 0.01, 0)),
    (WIDE, WIDE + "ml,0.2,0.2\n", ["spread on the plate"], (4, 0.1, 0)),
    (WIDE, VOLUMES, ["what its name says"], (4, 0.1, 0)),
    (WIDE, WIDE + "Titre 1,150,170\n", ["titre plates"], (4, 1, 3.4e8)),
    (WIDE, WIDE + "10^-5,150,170\n", ["titre plates"], (4, 1, 3.4e8)),
    (WIDE, WIDE + "spare,2,5\n", ["a culture"], (5, 1, 0)),
    (ALL, ALL + "Titre 2,150,190\n", ["titre plates"], (4, 0.1, 3.6e8)),
    (VOLUMES, ALL, ["what its name says"], (4, 0.1, 3.4e8)),
    (VOLUMES, VOLUMES + TITRES + "Dilution,1e5,1e5\n", ["that of the titre"], (4, 0.1, 3.4e8)),
    (WIDE, with_column(WIDE, "Nt", "2e8"), ["cells in a whole"], (4, 1, 2e8)),
    (WIDE, with_column(WIDE, "Nt (x10^8)", 2), ["cells in a whole"], (4, 1, 2e8)),
    (WIDE, WIDE + "Nt (x10^8),2,3\n", ["cells in a whole"], (4, 1, 3e8)),
    (WIDE, DILUTED, ["undiluted plate got a whole culture"], (4, 0.1, 0)),
    (WIDE, DILUTED, ["diluted as its heading says"], (4, 0.01, 0)),
    (WIDE, DILUTED, ["only a name"], (4, 1, 0)),
    (ASSAYS, with_column(ASSAYS, "dilution", 10), ["dilution of the plates"], (5, 0.01, 0)),
    (ASSAYS, with_column(ASSAYS, "Titre", 170), ["titre plates"], (5, 1, 3.4e8)),
    (ASSAYS, with_column(ASSAYS, "median", 6), ["no part"], (5, 1, 0)),
    (ASSAYS, with_column(ASSAYS, "operator", "Kim"), ["tells samples apart"], (5, 1, 0)),
]


@pytest.fixture
def saved(send):
    return lambda content, **options: send(content, **options)["read"]["mapping"]


@pytest.mark.parametrize(("first", "later", "picks", "expected"), CHANGES)
def test_the_right_reading_is_offered_once(send, saved, first, later, picks, expected):
    mapping = saved(first)
    problem = send(later, 422, mapping=mapping)
    assert len(problem["questions"]) == len(picks)
    options = {"mapping": mapping}
    for question, words in zip(questions_of(attempt(later, options)), picks, strict=True):
        choice = next(choice for choice in question.choices if words in choice.label)
        options = chosen(options, choice, FACTS)
    answer = send(later, **options)
    request = answer["samples"][-1]["request"]
    assert worked_out(request) == pytest.approx(expected)


@pytest.mark.parametrize(("first", "later"), dict.fromkeys(change[:2] for change in CHANGES))
def test_no_choice_is_a_dead_end(saved, first, later):
    start = {"mapping": saved(first)}
    questions = questions_of(attempt(later, start))
    for choices in product(*(question.choices for question in questions)):
        options = start
        for choice in choices:
            options = chosen(options, choice, {})
        outcome = attempt(later, options)
        # If a respelt row is said to be something else, the row that it replaced is missed.
        for question in questions_of(outcome):
            options = chosen(options, question.choices[0], {})
        assert is_read(attempt(later, options)), [choice.label for choice in choices]


def test_a_sheet_may_lack_its_final_cells_or_one_of_its_titres(read, saved):
    mapping = saved(WIDE + "final cells,2e8,3e8\n")
    assert read(WIDE, mapping=mapping) == read(WIDE)
    assert read(ALL, mapping=saved(ALL + "Titre 2,150,190\n")) == read(ALL)


@pytest.mark.parametrize("blanks", [",,", ",0.1,"])
def test_an_empty_fraction_is_no_whole_culture_in_silence(send, saved, blanks):
    answer = send(WIDE + f"Fraction plated{blanks}\n", mapping=saved(WIDE + FRACTION))
    assert codes(answer["samples"][1]) == {"default_used"}


def test_a_column_without_a_heading_is_no_culture_in_silence(send, saved):
    answer = send(with_column(ASSAYS, "", 10), mapping=saved(ASSAYS))
    assert codes(answer) == {"column_taken_for_culture"}


def test_reordered_labels_keep_the_samples_names(read, saved):
    later = "C5,C4,C3,C2,C1,drug,strain\n9,1,7,0,3,Rif,WT\n6,8,2,40,5,Nal,mutS\n"
    assert read(later, mapping=saved(ASSAYS)) == {
        "WT / Rif": {"counts": [9, 1, 7, 0, 3]},
        "mutS / Nal": {"counts": [6, 8, 2, 40, 5]},
    }


@pytest.mark.parametrize("is_saved", [False, True])
@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("C2:C3", {"counts": [7], "final_cells": 4e8}),
        ("D2:D3", {"counts": [3, 0, 7], "final_cells": 4e8}),
        ("A1", {"counts": [3, 0, 7], "final_cells": [2e8, 3e8, 4e8]}),
        ("B1", {"counts": [3, 0, 7], "final_cells": [2e8, 3e8, 4e8]}),
    ],
)
def test_a_range_or_a_heading_can_be_ignored(read, saved, cells, expected, is_saved):
    options = {"mapping": saved(LONG)} if is_saved else {}
    assert read(LONG, cell_roles={cells: "ignore"}, **options)["a"] == expected


@pytest.mark.parametrize("is_saved", [False, True])
def test_an_ignored_heading_names_no_sample(read, saved, is_saved):
    options = {"mapping": saved(WIDE)} if is_saved else {"layout": "columns"}
    found = read(WIDE, cell_roles={"B1": "ignore"}, column_roles={"B": "count"}, **options)
    assert list(found) == ["column B", "mutS"]


def test_bare_lines_are_known_by_their_places(send, read, saved):
    options = answers(send(SEVEN_LINES, 422), ["their dilution and their volume"], {})
    mapping = saved(SEVEN_LINES, **options)
    later = "200\n3,0,8,1,55,2\n10\n100\n90,110\n10000\n20\n"
    for content in later, "Tuesday\n" + later:
        (request,) = read(content, mapping=mapping).values()
        assert request["counts"] == [3, 0, 8, 1, 55, 2]
        assert worked_out(request) == pytest.approx((6, 0.05, 1e7))
    for content in later + "7\n", later.replace("\n10\n", "\n"):
        assert send(content, 422, mapping=mapping)["code"] == "mapping_mismatch"


def test_four_lines_may_have_other_numbers_but_no_other_lines(send, read, saved):
    mapping = saved(FOUR_LINES)
    later = "Drug R\n1,0,9,4,2\n1e8,3e8\n0.5\n"
    expected = {"counts": [1, 0, 9, 4, 2], "final_cells": 2e8, "plating_efficiency": 0.5}
    assert read(later, mapping=mapping) == {"Drug R": expected}
    for content in later + "4,2\n", later.removesuffix("0.5\n"):
        assert send(content, 422, mapping=mapping)["code"] == "mapping_mismatch"


@pytest.mark.parametrize(
    "words", ["all one sample", "each column is a sample", "with no name", "its first number"]
)
def test_a_block_without_headings_may_have_other_numbers(send, read, saved, words):
    first, later = "2,0,7,1,31\n14,6,22,9,140\n0,1,0,0,3\n", "5,1,0,2,8\n9,30,4,7,11\n3,3,0,1,6\n"
    options = answers(send(first, 422), [words], {})
    assert read(later, mapping=saved(first, **options)) == read(later, **options)


def test_a_lone_mean_under_final_cells_draws_a_warning(send, saved):
    content = "count,cells\n3,2e8\n0,3e8\n7,7e8\n"
    answer = send(content + "\n,4e8\n", mapping=saved(content))
    (warning,) = (note for note in answer["warnings"] if note["code"] == "ambiguous_file")
    assert "Row 6, column B" in warning["message"]
    assert 'cell_roles={"B6": "ignore"}' in warning["message"]
    assert answer["samples"][0]["request"]["final_cells"] == [2e8, 3e8, 7e8]
