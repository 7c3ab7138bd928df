"""Whichever number of a generated sheet is spoilt, its sample has rows and stays failed."""

import random

import pytest

import mutrate
from tests.reading.owner import attempt
from tests.reading.sheets import Count
from tests.reading.test_rules import every_shape, rightly_read, sheets
from tests.support import FUZZ_SEED
from tests.workbook.books import Book, opened

pytestmark = pytest.mark.generated
SPOILT = "7x1"


@every_shape
def test_the_sample_is_mended_in_the_workbook(shape, tmp_path):
    rng = random.Random(FUZZ_SEED)
    n_failed = 0
    for sheet in sheets(shape):
        _, whole = rightly_read(sheet)
        places = [rng.choice(sheet.places(kind)) for kind in (Count, int | float)]
        for row, column in places:
            samples = attempt(sheet.text({(row, column): SPOILT}), {"mapping": whole.read.mapping})
            if isinstance(samples, mutrate.InputError):
                continue
            failed = [sample.name for sample in samples if not hasattr(sample, "request")]
            if not failed:
                continue
            n_failed += 1
            samples.save(tmp_path / "spoilt.xlsx")
            book = Book((tmp_path / "spoilt.xlsx").read_bytes())
            counts = {own["name"]: own["counts"] for own in opened(book.content).request["samples"]}
            with_rows = {plate["assay"] for plate in book.rows("Plates")}
            assert all(name in with_rows and counts[name] == [] for name in failed), sheet.text()

            if isinstance(true_count := sheet.rows[row][column], Count):
                written = (str(plate["count"]) for plate in book.rows("Plates"))
                (bad,) = [text for text in written if SPOILT in text]  # it may be half a range
                book.cell("Plates", "count", count=bad).value = bad.replace(SPOILT, str(true_count))
                # Without that count, the last may by chance look like the total of the others.
                book.cell("Assays", "to be mended", assay=failed[0]).value = None
                mended = {own["name"]: own for own in opened(book.content).request["samples"]}
                assert mended[failed[0]]["counts"] == whole[failed[0]].request["counts"]
    assert n_failed
