"""A volume or a dilution within a name, a remark or a title is never passed over in silence."""

import pytest

from tests.reading.owner import answers
from tests.support import codes

LOW, HIGH = [3, 0, 7, 1], [30, 11, 72, 15]
VOLUMES = {"culture_volume": 1000, "selective.volume": 100}
# As release 13bb000 saved them.
COLUMNS = {
    "version": 1,
    "tables": [
        {
            "heading_rows": [1],
            "columns": [{"column": "A:", "role": "count", "heading_labels": ["sample"]}],
        }
    ],
}


def rows_mapping(*columns):
    listed = [{"column": letter, **own} for letter, own in zip("ABC", columns, strict=False)]
    return {"version": 1, "tables": [{"heading_rows": [1], "columns": listed}]}


STRAIN = {"role": "label", "heading": "strain"}
COUNT = {"role": "count", "heading": "count"}


def wide(headings):
    return f"{headings}\n" + "".join(f"{a},{b}\n" for a, b in zip(LOW, HIGH, strict=True))


def long(labels=("mutS",) * 4, notes=("",) * 4):
    rows = [f"WT,{count}," for count in LOW]
    rows += [",".join(map(str, row)) for row in zip(labels, HIGH, notes, strict=True)]
    return "\n".join(["strain,count,notes", *rows])


@pytest.fixture
def fractions(send):
    """Each culture's plated fraction, from the volumes that were read."""

    def fractions(content, **options):
        found = []
        for sample in send(content, **options)["samples"]:
            plates = options.get("selective", {}) | sample["request"].get("selective", {})
            volumes, dilutions = (
                own if isinstance(own, list) else [own] * 4
                for own in (plates["volume"], plates.get("dilution", 1))
            )
            found += [volume / each / 1000 for volume, each in zip(volumes, dilutions, strict=True)]
        return found

    return fractions


WRITTEN_ONCE = "strain,count\nWT,3\n,0\n,7\n,1\nmutS 1:10,30\n,11\n,72\n,15\n"
MENTIONS = [
    *((wide(f"mutS,mutS {ending}"), [0.01] * 4) for ending in ("(x10)", "10x", "-1", "1/10")),
    (wide("mutS,mutS -2"), [0.001] * 4),
    (wide("WT,mutS (×100)"), [0.001] * 4),
    (long(labels=["mutS 1:10"] * 4), [0.01] * 4),
    (long(labels=["rpoX 1:10"] * 4), [0.01] * 4),
    (long(notes=["diluted 1 in 10"] * 4), [0.01] * 4),
    (WRITTEN_ONCE, [0.01] * 4),
    (long(notes=["", "", "diluted 1:10", ""]), [0.1, 0.1, 0.01, 0.1]),
    (long(notes=["plated 50 µl"] * 4), [0.05] * 4),
    (long(notes=["", "plated 50 µl", "10-fold dilution", ""]), [0.1, 0.05, 0.01, 0.1]),
]


@pytest.mark.parametrize(("content", "expected"), MENTIONS)
def test_it_is_asked_about_and_can_be_read(send, fractions, content, expected):
    options = answers(send(content, 422), ["the volumes and the text"], VOLUMES)
    assert fractions(content, **options) == pytest.approx([0.1] * 4 + expected)
    assert "dilution_not_given" not in codes(send(content, **options)["samples"][1])
    send(content, 422, culture_volume=1000, selective={"volume": 100})  # volumes do not settle it


@pytest.mark.parametrize("content", [content for content, _ in MENTIONS])
def test_it_may_be_only_a_name(send, content):
    samples = send(content, **answers(send(content, 422), ["only a name"], {}))["samples"]
    assert [sample["request"] for sample in samples] == [{"counts": LOW}, {"counts": HIGH}]
    assert not any(map(codes, samples))


@pytest.mark.parametrize(
    "names",
    [
        "clone 1-10,clone 1-11",
        "WT,WT-1",
        "WT 1/10,WT 12/10",
        "WT 2024-01-10,WT 1/10/2024",
        "1x MIC,10x MIC",
        "rif 2x,rif 10x",
        "MMS 10^-6 M,MMS 10^-5 M",
        "ML308,Ara -1",
        "1 ml cultures,2 ml cultures",
    ],
)
def test_ordinary_names_draw_no_question(send, names):
    first, second = names.split(",")
    for content in wide(names), long(labels=[second] * 4).replace("\nWT,", f"\n{first},"):
        samples = send(content)["samples"]
        assert [sample["request"] for sample in samples] == [{"counts": LOW}, {"counts": HIGH}]
        assert not any(map(codes, samples))


def test_a_remark_does_not_undo_a_dilution_that_is_given(fractions):
    options = {"culture_volume": 1000, "selective": {"volume": 100, "dilution": 10}}
    found = fractions(long(notes=["plated 50 µl"] * 4), amounts_in_text="read", **options)
    assert found == pytest.approx([0.01] * 4 + [0.005] * 4)


def test_a_remark_beside_several_samples_is_not_given_to_one(send):
    content = "a,b,notes\n3,40,\n0,25,diluted 1:10\n7,31,\n"
    (question,) = send(content, 422, amounts_in_text="read")["questions"]
    assert question["cells"] == ["C1"]


@pytest.mark.parametrize("remark", ["diluted", "dil 10", "half plated", "plated 10%", "x10"])
def test_a_remark_with_no_amount_to_read_is_still_asked_about(send, read, remark):
    content = long(notes=["", remark, "", ""])
    options = answers(send(content, 422, amounts_in_text="read"), ["only a name"], {})
    assert read(content, **options)["mutS"] == {"counts": HIGH}


@pytest.mark.parametrize("remark", ["not diluted", "plated 1/10/2024", "plated late", "2 tiny"])
def test_an_ordinary_remark_draws_no_question(read, remark):
    assert read(long(notes=["", remark, "", ""]))["mutS"] == {"counts": HIGH}


@pytest.mark.parametrize("label", ["Dilution", "Plated"])
def test_a_last_row_of_worded_dilutions_is_no_remark(send, fractions, label):
    content = f"culture,WT,mutS\n1,3,30\n2,0,11\n3,7,72\n4,1,15\n{label},neat,1:10\n"
    options = answers(send(content, 422), ["dilution of the plates"], VOLUMES)
    assert fractions(content, **options) == pytest.approx([0.1] * 4 + [0.01] * 4)


def test_a_sample_size_below_one_is_no_label(send, read):
    content = "strain,Sample size,count\n" + "".join(f"WT,0.1,{count}\n" for count in LOW)
    options = answers(send(content, 422), ["share of the culture"], {})
    assert read(content, **options) == {"WT": {"counts": LOW, "plating_efficiency": 0.1}}


def test_a_volume_in_a_title_is_asked_about(send, fractions):
    content = "1 ml cultures; 100 ul plated\n\n" + wide("a,b")
    options = answers(send(content, 422), ["the same volumes"], VOLUMES)
    assert fractions(content, **options) == pytest.approx([0.1] * 8)
    for given in options, {"plating_efficiency": 0.1}, {"amounts_in_text": "ignore"}:
        assert not codes(send(content, **given)["samples"][0])
    assert not codes(send("200 µl cultures\n\n" + wide("a,b"))["samples"][0])


def test_next_weeks_other_dilution_is_not_read_as_this_weeks(send, read):
    content = long(labels=["mutS 1:10"] * 4)
    options = answers(send(content, 422), ["an undiluted plate"], {})
    saved = send(content, **options)["read"]["mapping"]
    samples = read(content.replace("1:10", "1:100"), mapping=saved)
    assert samples["mutS 1:100"]["code"] == "mapping_mismatch"


@pytest.mark.parametrize(
    ("content", "mapping"),
    [
        (wide("WT,WT 1/10"), COLUMNS),
        (wide("WT,mix 1:10"), COLUMNS),
        (wide("WT,WT (2 ml)"), COLUMNS),
        (
            long(notes=["inoculum diluted 1:100", "", "", ""]),
            rows_mapping(STRAIN, COUNT, {"role": "ignore", "heading": "notes", "note": "remarks"}),
        ),
    ],
)
def test_a_released_mapping_is_obeyed_with_a_warning(send, content, mapping):
    samples = send(content, mapping=mapping)["samples"]
    assert [sample["request"] for sample in samples] == [{"counts": LOW}, {"counts": HIGH}]
    assert list(map(codes, samples)) == [set(), {"dilution_not_given"}]
    send(content, 422)


def test_a_released_mapping_keeps_a_rare_blank_label(send):
    rows = [f"WT,rif,{count}" for count in LOW * 3] + ["WT,,30", "WT,,11"]
    content = "\n".join(["strain,drug,count", *rows])
    answer = send(
        content, mapping=rows_mapping(STRAIN, {"role": "label", "heading": "drug"}, COUNT)
    )
    assert [sample["request"]["counts"] for sample in answer["samples"]] == [LOW * 3, [30, 11]]
    assert codes(answer) == {"blank_labels"}
    assert send(content, 422)["code"] == "blank_labels"


def test_a_released_mapping_leaves_out_titres_that_lack_their_volumes(send, read):
    content = "strain,count,titre (10^-6)\nWT,3,200\nWT,0,201\nWT,7,\nWT,1,\n"
    titres = {"role": "ignore", "heading": "titre (10^-6)", "note": "a titre"}
    assert read(content, mapping=rows_mapping(STRAIN, COUNT, titres)) == {"WT": {"counts": LOW}}
    send(content, 422)
