"""Output on any terminal: whatever its encoding, and whatever its width."""

import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import mutrate
from mutrate.cli import main
from mutrate.cli.arguments import COMMANDS
from mutrate.spelling import spelt
from tests.support import COUNTS, ROOT

NAMES = ["Δ", "Delta", "α", "alpha", "lac−", "lac-", "MG1655_" + "mutS_" * 20]
NUMBER = re.compile(r"(?<!\w)\d[\d.e+-]*")


@pytest.fixture(scope="module")
def comparison():
    samples = [{"name": name, "counts": COUNTS[at:]} for at, name in enumerate(NAMES)]
    return mutrate.compare(samples, rho="estimate", final_cells=2e8, classical=True)


def output_in(encoding, monkeypatch):
    """Replace standard output with one that is strict, and ends its lines as Windows does."""
    stream = io.TextIOWrapper(io.BytesIO(), encoding, newline="\r\n", write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    return stream.buffer


def test_our_symbols_are_spelt_out_and_a_users_are_marked():
    text = "α ≥ 4×10⁻¹ ± 1 in DH5α, ΔmutS and 'ρ−'"
    in_ascii = r"alpha >= 4x10^-1 +/- 1 in DH5<alpha>, <Delta>mutS and '<rho>\u2212'"
    assert spelt(text, "ascii") == in_ascii
    assert spelt(text, "cp1252").startswith("alpha >= 4×10^-1 ± 1")
    assert spelt(text, "utf-8") == text


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_results_and_errors_print_and_names_stay_apart(comparison, encoding, monkeypatch):
    written = output_in(encoding, monkeypatch)
    error = mutrate.InputError("invalid_input", "δ ≤ 0.5 in 'Δ'")
    print(comparison, comparison.samples, comparison.pairs, error, repr(error), sep="\n")
    rows = written.getvalue().decode(encoding).splitlines()[2 : 2 + len(NAMES)]
    assert len({row.split()[0] for row in rows}) == len(NAMES)
    assert rows[0].startswith("<Delta> ")
    assert error.detail == "δ ≤ 0.5 in 'Δ'"


def test_help_is_spelt_out():
    command = [sys.executable, "-m", "mutrate", "plan", "--help"]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    shown = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, check=True)
    assert b"--fold-change" in shown.stdout
    assert b"\\u" not in shown.stdout


def test_json_and_csv_lose_nothing(tmp_path, monkeypatch):
    sheet = tmp_path / "counts.csv"
    sheet.write_text("ΔmutS,WT\n" + "".join(f"{n},{n}\n" for n in COUNTS), encoding="utf-16")
    written = output_in("cp1252", monkeypatch)
    assert main(["estimate", str(sheet), "--format", "json"]) == 0
    samples = json.loads(written.getvalue().decode("cp1252"))["samples"]
    assert samples[0]["name"] == "ΔmutS"

    written = output_in("cp1252", monkeypatch)
    assert main(["estimate", str(sheet), "--format", "csv"]) == 0
    assert "\r\nΔmutS," in written.getvalue().decode("utf-8-sig")
    assert b"\r\r" not in written.getvalue()


@pytest.mark.parametrize("width", [40, 60, 80, 200])
def test_a_result_fits_the_width_with_every_number_whole(comparison, width, monkeypatch):
    numbers = set(NUMBER.findall(str(comparison)))
    monkeypatch.setenv("COLUMNS", str(width))
    text = str(comparison)
    assert max(map(len, text.splitlines())) <= width
    assert set(NUMBER.findall(text)) >= numbers


def test_a_file_that_excel_holds_is_explained(tmp_path, monkeypatch, capsys):
    def refuse(path, mode):
        raise PermissionError(13, "Permission denied", str(path))

    held = tmp_path / "counts.csv"
    held.touch()
    monkeypatch.setattr(Path, "open", refuse)
    monkeypatch.setattr("mutrate.cli.computing.backend", pytest.fail)  # no work is wasted
    assert main(["simulate", "--alpha", "1", "--n", "3", "-o", str(held)]) == 1
    assert "open in Excel" in capsys.readouterr().err


@pytest.mark.parametrize(
    "line", [*(f"{name} --help" for name in COMMANDS), "--help", "estimat", "estimate", "plan 4"]
)
def test_help_and_the_parsers_errors_fit_sixty_columns(line, monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", "60")
    with pytest.raises(SystemExit) as stop:
        main(line.split())
    assert stop.value.code == (0 if "--help" in line else 2)
    assert max(map(len, "".join(capsys.readouterr()).splitlines())) <= 60


def test_a_pasted_stand_in_is_explained(run, tmp_path):
    counts = tmp_path / "counts.csv"
    counts.write_text("WT,ΔmutS\n1,20\n0,31\n7,150\n", encoding="utf-8")
    refusal = run("compare", counts, "--reference", "<Delta>mutS", status=1)
    assert "<Delta> is only how a Greek letter is shown" in refusal.err
