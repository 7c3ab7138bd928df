"""`mutrate rerun`, `mutrate template` and `mutrate plan --template`."""

import json

import pytest

import mutrate
from mutrate.cli.wording import in_flags
from tests.cli.test_commands import COMMANDS
from tests.support import EXAMPLES
from tests.workbook import templates
from tests.workbook.books import PLAIN, Book


@pytest.fixture
def path(tmp_path):
    return tmp_path / "analysis.xlsx"


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[0])
def test_rerun_gives_what_the_command_gave(run, server, path, command):
    run(*command, "-o", path)
    again, first = run("rerun", path, "--format", "csv"), run(*command, "--format", "csv")
    assert again.out == first.out
    assert in_flags(again.err) == first.err  # a workbook's settings have the API's names
    printed = run("rerun", path, "--server", server.url).out
    assert printed.split("\n\n")[0] == run(*command).out.split("\n\n")[0]


def test_rerun_draws_with_the_saved_options_and_the_flags(run, path, tmp_path):
    result = mutrate.experiment(**PLAIN, reference="wt", assay_sd=0.2)
    result.save(path, fold_changes=True, size="large")
    run("rerun", path, "--plot", tmp_path / "rates.svg", "--size", "small")
    expected = mutrate.plot(result, fold_changes=True, size="small").content("svg")
    assert (tmp_path / "rates.svg").read_bytes() == expected


@pytest.mark.parametrize("figure", [[], ["--figure", "scan"]])
def test_rerun_draws_the_figure_that_the_command_drew(run, path, tmp_path, figure):
    first, second = tmp_path / "first.svg", tmp_path / "second.svg"
    run("estimate", EXAMPLES / "list.txt", "--rho", "1.2", "-o", path, "--plot", first, *figure)
    run("rerun", path, "--plot", second, *figure)
    assert first.read_bytes() == second.read_bytes()


def test_rerun_spares_its_own_workbook(run, path):
    assert "would overwrite" in run("rerun", path, "-o", path, status=1).err


def test_a_template_needs_no_json_and_overwrites_nothing(run, path):
    flags = ["--label", 'strain=WT, "a,b"', "--label", "drug=Rif", "--repeats", 2, "--n", 4]
    run("template", *flags, "--titre-plates", 0, "-o", path)
    rows = Book(path.read_bytes()).rows("Plates")
    assert (len(rows), rows[-1]["assay"]) == (16, "a,b / Rif / day 2")
    assert "would overwrite" in run("template", "-o", path, status=1).err


def test_a_plan_writes_a_template_of_its_size(run, path):
    aim = ["--alpha", 2, "--fold-change", 3, "--repeats", 2, "--assay-sd", 0.1, "--format", "json"]
    plan = json.loads(run("plan", *aim, "--template", path, "--label", "strain=a,b,c").out)
    assert len(Book(path.read_bytes()).rows("Plates")) == 3 * 2 * (plan["n"] + 3)


def test_a_command_for_files_takes_a_filled_template(run, path):
    templates.filled(path, templates.assays())
    design = ["--by", "strain,drug", "--block", "day", "--within", "drug", "--reference", "WT"]
    assert run("experiment", path, *design, "--format", "csv") == run(
        "rerun", path, "--format", "csv"
    )
