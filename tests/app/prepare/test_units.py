"""A volume keeps its unit in a workbook, and a workbook's cell takes one as the page does."""

import pytest

from mutrate.errors import InputError
from tests.workbook.books import EXPERIMENT, Book, opened, written

pytestmark = pytest.mark.usefixtures("blank_figures")

COUNTS = "WT,mutS\n1,30\n2,41\n0,52\n"


def plated(answer):
    return [sample["assumptions"]["plating_efficiency"] for sample in answer["samples"]]


def test_typed_units_come_back_and_one_volume_can_then_be_changed(prepare, run):
    first = prepare(
        COUNTS,
        bench={"culture_volume": "1 ml", "selective.volume": "200 µl"},
        samples={"mutS": {"bench": {"selective.volume": "50 µl"}}},
    )
    book = written(**first["analysis"])
    assert Book(book).setting("culture_volume").value == "1 ml"
    again = prepare(book, "saved.xlsx")
    inputs = again["start_from"]
    assert inputs["bench"]["culture_volume"] == "1 ml"
    assert plated(run(again)) == pytest.approx([0.2, 0.05])
    inputs["samples"] = {"WT": {"bench": {"selective.volume": "100 µl"}}}
    changed = prepare(book, "saved.xlsx", **inputs)
    assert plated(run(changed)) == pytest.approx([0.1, 0.05])
    assert changed["analysis"]["record"]["volume_unit"] == "ml"


@pytest.mark.parametrize("unit", ["ml", "µl"])
@pytest.mark.parametrize("volume", [1.125, 1 / 3, 1e-5, 100, [1, 2.5, 1.125, 1, 1, 1], [1, 2]])
def test_volumes_with_a_unit_come_back_exactly(unit, volume):
    samples = [EXPERIMENT["samples"][0] | {"selective": {"volume": volume}}]
    request = {"samples": samples, "culture_volume": 1200, "titre": {"volume": 100}}
    analysis = opened(written(request, "/estimate/batch", record={"volume_unit": unit}))
    assert analysis.request == opened(written(request, "/estimate/batch")).request
    assert analysis.record.volume_unit == unit


def test_cells_may_differ_in_unit_but_none_may_lack_one():
    book = Book(written(EXPERIMENT))
    book.setting("culture_volume").value = "0,2 ml"
    book.setting("selective.volume").value = "100 ul"
    with pytest.raises(InputError, match="'100' has no unit, though Settings!"):
        opened(book.content)
    book.setting("titre.volume").value = "50 µL"
    request = opened(book.content).request
    volumes = request["culture_volume"], request["selective"]["volume"], request["titre"]["volume"]
    assert volumes == (0.2, 0.1, 0.05)
