import json
import os
import re
import shlex
import subprocess
import sys

import httpx
import openpyxl
import pytest

import mutrate
from mutrate.cli import main
from mutrate.cli.arguments import COMMANDS as OFFERED
from mutrate.settings import Settings
from tests import designs
from tests.release.over_http import serving
from tests.support import EXAMPLES, ROOT, free_port

ROWS = [str(EXAMPLES / "rows.csv"), "--totals", str(EXAMPLES / "rows_totals.csv")]
COMMANDS = [
    [
        "estimate",
        *ROWS,
        "--rho",
        "estimate",
        "--hypothesis",
        '{"rho": 1}',
        "--group_by",
        "strain,drug",
    ],
    ["compare", *ROWS, "--reference", "wild type / none", "--adjust", "bh"],
    ["simulate", "--alpha", "4", "--n", "30", "--seed", "1", "--plating-efficiency", ".5"],
    ["plan", "--alpha", "1", "--fold-change", "2", "--power", "0.8"],
    ["experiment", EXAMPLES / "repeats.csv", "--by", "strain", "--block", "day"],
]


@pytest.mark.parametrize("format", ["table", "json", "csv"])
@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[0])
def test_here_and_on_a_server_agree(run, server, command, format):
    here = run(*command, "--format", format)
    assert here.out
    assert run(*command, "--format", format, "--server", server.url) == here


def test_gives_the_apis_answer(run, client):
    found = json.loads(
        run("estimate", EXAMPLES / "plates.csv", "--delta", "0.1", "--format", "json").out
    )
    assert (
        found
        == client.post(
            "/estimate/file?delta=0.1", content=(EXAMPLES / "plates.csv").read_bytes()
        ).json()
    )


@pytest.mark.parametrize("name", ["counts.txt", "counts.csv", "counts.xlsx"])
def test_simulated_counts_can_be_estimated_from(run, tmp_path, name):
    run("simulate", "--alpha", 5, "--n", 500, "--seed", 1, "-o", tmp_path / name)
    (sample,) = json.loads(run("estimate", tmp_path / name, "--format", "json").out)["samples"]
    assert sample["n"] == 500
    assert sample["alpha"]["ci_low"] < 5 < sample["alpha"]["ci_high"]


def test_writes_a_workbook_and_figures(run, server, tmp_path):
    run("compare", *ROWS, "-o", tmp_path / "out.xlsx", "--plot", tmp_path / "rates.pdf")
    assert openpyxl.load_workbook(tmp_path / "out.xlsx")["Comparisons"].max_row == 7
    assert (tmp_path / "rates.pdf").read_bytes().startswith(b"%PDF")
    run(
        "estimate",
        *ROWS,
        "--plot",
        tmp_path / "p.svg",
        "--figure",
        "profile",
        "--sample",
        "mutS / none",
        "--server",
        server.url,
    )
    assert "mutS / none" in (tmp_path / "p.svg").read_text()
    run(*COMMANDS[2], "--plot", tmp_path / "law.png")
    assert (tmp_path / "law.png").read_bytes().startswith(b"\x89PNG")


def test_a_failed_sample_fails_the_command_and_the_rest_is_printed(run, tmp_path):
    (tmp_path / "counts.csv").write_text("good,bad\n1,2\n5,TNTC\n")
    printed = run("estimate", tmp_path / "counts.csv", status=1)
    assert "good" in printed.out
    assert "bad failed. Row 3, column B" in printed.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["estimate", "absent.csv"], "absent.csv: No such file"),
        (["estimate", *ROWS, "--delta", "0.7"], "--delta: should be at most 0.4999"),
        (["estimate", *ROWS, "--plot", "figure.jpg"], ".svg, .png or .pdf"),
        (["plan", "--alpha", "1"], "Give a --fold-change"),
        (
            [*COMMANDS[3], "--server", f"http://127.0.0.1:{free_port()}"],
            "No answer from a mutrate service",
        ),
    ],
    ids=["file", "range", "figure", "required", "server"],
)
def test_failures_name_their_cause(run, arguments, cause):
    assert cause in run(*arguments, status=1).err


def test_a_bad_setting_is_named(run, monkeypatch):
    monkeypatch.setenv("MUTRATE_MAX_SAMPLES", "many")
    assert "MUTRATE_MAX_SAMPLES" in run(*COMMANDS[3], status=1).err


def test_a_key_reaches_the_server(run):
    with serving(Settings(api_keys=["secret"])) as url:
        assert "API key" in run(*COMMANDS[3], "--server", url, status=1).err
        assert "37" in run(*COMMANDS[3], "--server", url, "--api-key", "secret").out


def test_the_lims_example(server):
    printed = subprocess.check_output([sys.executable, EXAMPLES / "lims.py", server.url], text=True)
    assert [line[:6] for line in printed.splitlines()] == ["A-101:", "A-102:"]


def test_the_readmes_call_gives_the_readmes_answer(server):
    readme = (ROOT / "README.md").read_text()
    body = json.loads(readme.split("-d '")[1].split("'")[0])
    shown = json.loads(readme.split("```json")[1].split("```")[0])
    answer = httpx.post(f"{server.url}/estimate", json=body).json()
    assert answer["warnings"] == shown.pop("warnings")
    for name, figures in shown.items():
        assert {part: answer[name][part] for part in figures} == pytest.approx(
            figures, rel=1e-3, abs=0
        )


def test_a_refusal_saves_a_mapping_that_answers_then_settle(run, server, tmp_path):
    first, later, saved = (tmp_path / name for name in ("monday.csv", "friday.csv", "saved.json"))
    first.write_text("strain,rif,lb\na,3,41\na,0,55\na,12,38\n")
    later.write_text("strain,rif,lb\nb,7,60\nb,1,60\n")
    assert (
        "could be in 'rif', 'lb'" in run("estimate", first, "--save-mapping", saved, status=1).err
    )
    answers = "--column-roles", '{"rif": "count", "lb": "titre"}', "--titre", '{"fraction": 1e-6}'
    run("estimate", first, "--mapping", saved, *answers, "--save-mapping", saved)
    here = run("estimate", first, later, "--mapping", saved)
    assert "friday.csv / b: share of a culture" in here.out
    assert "= 6e+07" in here.out
    assert run("estimate", first, later, "--mapping", saved, "--server", server.url) == here


@pytest.mark.parametrize("command", sorted(OFFERED.keys() - {"serve", "models"}))
def test_each_helps_example_runs(run, capsys, command, monkeypatch, tmp_path):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    example = capsys.readouterr().out.split("example:")[1].splitlines()[1]
    (tmp_path / "examples").symlink_to(EXAMPLES)
    monkeypatch.chdir(tmp_path)
    if command == "rerun":
        run("estimate", "examples/list.txt", "-o", "analysis.xlsx")
    assert run(*shlex.split(example)[1:]).out


def test_numbers_have_the_digits_that_their_interval_supports(run, tmp_path):
    for repeats, number in (2, r"\d\.\d"), (300, r"\d\.\d\d"):
        (sheet := tmp_path / "counts.txt").write_text("3\n0\n12\n5\n41\n7\n2\n1\n" * repeats)
        assert re.search(rf" {number}  \[{number}, {number}\]", run("estimate", sheet).out)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["estimate", EXAMPLES / "list.txt", "--rho", "99"], "--rho: should be at most 20"),
        (
            ["estimate", EXAMPLES / "list.txt", "--selective", '{"volume": 1}'],
            "--culture-volume is missing",
        ),
        (["plan", "--fold-change", "2"], "either --alpha, or --mutation-rate with --final-cells"),
    ],
)
def test_errors_name_flags(run, arguments, message):
    assert message in run(*arguments, status=1).err


def test_a_plan_has_the_pages_power(run):
    assert "37" in run("plan", "--alpha", "1", "--fold-change", "2").out


def test_a_figure_is_drawn_whatever_matplotlib_is_set_to(tmp_path):
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\n")
    command = [
        sys.executable,
        "-m",
        "app",
        "estimate",
        EXAMPLES / "list.txt",
        "--plot",
        tmp_path / "fit.svg",
    ]
    settings = {"MPLBACKEND": "notebook-only", "MATPLOTLIBRC": str(tmp_path)}
    subprocess.run(command, cwd=ROOT, env=os.environ | settings, check=True, capture_output=True)
    assert b"Fitted model" in (tmp_path / "fit.svg").read_bytes()


def test_help_loads_no_numerical_library():
    program = (
        "import sys, mutrate.cli\ntry: mutrate.cli.main(['--help'])\nfinally: print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).split()
    assert not {"numpy", "pydantic"} & set(loaded)


def test_an_estimate_loads_nothing_for_figures_servers_or_other_cores():
    program = "import sys, mutrate.cli; mutrate.cli.main(); print(*sys.modules)"
    command = [sys.executable, "-c", program, "estimate", EXAMPLES / "list.txt"]
    loaded = subprocess.check_output(command, cwd=ROOT, text=True).split()
    assert "mutrate.reading.reading" in loaded
    assert not {"mutrate.schemas.plots", "httpx", "joblib", "scipy.optimize"} & set(loaded)


def test_the_surroundings_faults_are_named(run, monkeypatch, tmp_path):
    counts = EXAMPLES / "list.txt"
    assert (
        "there is no folder"
        in run("estimate", counts, "-o", tmp_path / "no" / "a.csv", status=1).err
    )
    if os.path.exists("/dev/full"):
        assert (
            run("estimate", counts, "-o", "/dev/full", status=1).err
            == "mutrate: No space left on device\n"
        )
    monkeypatch.setenv("ALL_PROXY", "socks9://127.0.0.1:1")
    assert "ALL_PROXY" in run("estimate", counts, "--server", "http://127.0.0.1:1", status=1).err


def test_assays_are_excluded_by_a_flag_each(run):
    command = ["experiment", EXAMPLES / "repeats.csv", "--by", "strain", "--format", "json"]
    first = ["--exclude", "mutY / 2=titre = 0"]
    answer = json.loads(run(*command, *first, "--exclude", '{"mutM / 1": "spilt"}').out)
    assert answer["excluded"] == {"mutY / 2": "titre = 0", "mutM / 1": "spilt"}
    assert "twice" in run(*command, *first, "--exclude", "mutY / 2=spilt", status=1).err


@pytest.mark.parametrize("command", [["compare"], ["experiment", "--by", "strain,level"]])
def test_a_column_of_numbers_is_a_label_if_within_names_it(run, tmp_path, command):
    samples = designs.two_drugs()
    if command == ["compare"]:
        samples = samples[::3]  # one day's
    sheet = designs.as_csv(samples).replace("drug", "level")
    path = tmp_path / "assays.csv"
    path.write_text(sheet.replace("rif", "50").replace(",nal,", ",20,"))
    answer = json.loads(run(*command, path, "--within", "level", "--format", "json").out)
    assert len(answer["pairs"]) == 2

    by = {"by": ["strain", "level"]} if "--by" in command else {}
    with path.open() as file:
        result = getattr(mutrate, command[0])(file, within="level", **by)
    assert [pair.model_dump() for pair in result.pairs] == answer["pairs"]


def test_a_refusal_of_within_speaks_of_flags(run):
    command = ["experiment", EXAMPLES / "repeats.csv", "--by", "strain", "--within", "day"]
    assert "--within takes labels out of --by" in run(*command, status=1).err
