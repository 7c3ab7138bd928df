"""A workbook survives a save in LibreOffice, as XLSX or in another format."""

import shutil
import subprocess

import pytest

from mutrate.workbook import opening
from tests.workbook.books import (
    AWKWARD_NAMES,
    EXPERIMENT,
    SETTINGS,
    SEVERAL_PLATES,
    Book,
    opened,
    written,
)

pytestmark = pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice's soffice")
AWKWARD = {
    "samples": [
        {"name": name, "labels": {name: name}, "counts": [1, 10**15], "seed": 2**64 - 1}
        for name in AWKWARD_NAMES
    ],
    "delta": 0.1 + 0.2,
    "classical": True,
}


def saved_again(folder, format, **workbooks):
    """Return each workbook as LibreOffice saves it."""
    for name, content in workbooks.items():
        (folder / f"{name}.xlsx").write_bytes(content)
    # A new profile is slow to make, so the tests of one process share it.
    profile = f"-env:UserInstallation={(folder.parent / 'libreoffice').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", format, "--outdir", "saved"]
    files = [f"{name}.xlsx" for name in workbooks]
    subprocess.run([*command, *files], cwd=folder, check=True, capture_output=True, timeout=120)
    return {name: (folder / "saved" / f"{name}.{format}").read_bytes() for name in workbooks}


@pytest.mark.parametrize("format", ["xlsx", "ods"])
def test_a_save_changes_nothing_and_gives_a_formula_its_value(client, tmp_path, format):
    with_formula = Book(written(EXPERIMENT))
    cell = with_formula.count("wt 1", 3)
    cell.number_format, cell.value = "General", "=2*3"
    options = {"format": "xlsx", "column_roles": '{"culture": "culture"}'}
    text = SEVERAL_PLATES + b"bad,a,#DIV/0!,0.1,2e8\nbad,a,=1+1,0.1,2e8\n"
    several = client.post("/estimate/file", params=options, content=text).content
    saved = saved_again(
        tmp_path,
        format,
        whole=client.post("/experiment?format=xlsx", json=EXPERIMENT).content,
        names=written(AWKWARD, "/compare"),
        formula=with_formula.content,
        several=several,
    )
    for name, request in ("whole", EXPERIMENT), ("names", AWKWARD), ("formula", EXPERIMENT):
        analysis = opened(saved[name])
        assert (analysis.request, analysis.warnings) == (request, []), name
    assert opened(saved["several"]) == opened(several)
    assert opening.is_saved_analysis(saved["whole"], SETTINGS)
