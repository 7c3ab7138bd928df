"""XlsxWriter's workbook, with checkpoints while it is closed, which is half of its work."""

from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from mutrate.stats.progress import checkpoint


class _WatchedWorksheet(Worksheet):  # type: ignore[misc]
    def _write_row(self, *arguments: Any, **options: Any) -> None:
        """Start a row's XML. XlsxWriter has no public hook in this loop."""
        checkpoint()
        super()._write_row(*arguments, **options)


class WatchedWorkbook(Workbook):  # type: ignore[misc]
    """A workbook whose writing can stand aside for shorter work, and be stopped."""

    worksheet_class = _WatchedWorksheet
