"""`make calibrate` takes hours, so nobody would notice soon if a change had broken a table."""

import pytest

from benchmarks.calibration import TABLES

# Some tables make only one run for every ten replicates.
FEW_REPLICATES = 10


@pytest.mark.parametrize("name", TABLES)
def test_the_first_row_of_a_table_fills_its_columns(name):
    headings, cells = TABLES[name]
    rows = cells[0](FEW_REPLICATES)
    assert {len(row) for row in rows} == {len(headings)}
