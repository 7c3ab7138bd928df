"""A workbook can be stopped at any row, while it is filled and while it is written."""

from types import SimpleNamespace
from unittest.mock import Mock

import pytest
import xlsxwriter

from mutrate.reports import export
from mutrate.stats import progress

SHEETS = {"Counts": [{"count": count} for count in range(50)]}


def test_each_row_has_a_checkpoint_as_it_is_filled_and_as_it_is_written():
    checkpoint = Mock()
    when_filled = []
    with progress.watched(SimpleNamespace(checkpoint=checkpoint)):
        export.to_xlsx(SHEETS, lambda _: when_filled.append(checkpoint.call_count))
    assert when_filled[0] >= 50
    assert checkpoint.call_count - when_filled[0] >= 50


def test_a_stopped_workbook_is_not_written(monkeypatch):
    monkeypatch.setattr(xlsxwriter.Workbook, "close", close := Mock())
    watcher = SimpleNamespace(checkpoint=Mock(side_effect=InterruptedError))
    with progress.watched(watcher), pytest.raises(InterruptedError):
        export.to_xlsx(SHEETS)
    close.assert_not_called()
