"""A command's workbook is a saved analysis, whether it was computed here or on a server."""

import json

import pytest

from mutrate.cli import main
from tests.support import EXAMPLES
from tests.workbook.books import Book, opened

pytestmark = pytest.mark.usefixtures("blank_figures")

REPEATS = str(EXAMPLES / "repeats.csv")


def saved(folder, *arguments):
    assert main([*arguments, "-o", str(folder / "out.xlsx")]) == 0
    return (folder / "out.xlsx").read_bytes()


@pytest.mark.parametrize("is_remote", [False, True], ids=["here", "on a server"])
def test_a_bootstrap_reopens_with_its_own_seeds(tmp_path, server, post, is_remote):
    flags = ["--goodness-of-fit", "--replicates", "20"]
    if is_remote:
        flags += ["--server", server.url]
    content = saved(tmp_path, "estimate", str(EXAMPLES / "columns.csv"), *flags)
    analysis = opened(content)
    again = post(analysis.route, analysis.request)["samples"]
    stored = [
        (row["seed"], row["goodness_of_fit_p_value"]) for row in Book(content).rows("Samples")
    ]
    assert stored == [
        (str(own["assumptions"]["seed"]), pytest.approx(own["goodness_of_fit"]["p_value"]))
        for own in again
    ]
    assert analysis.record.files == ["columns.csv"]


def test_the_options_of_the_plot_are_kept(tmp_path):
    flags = ["--plot", str(tmp_path / "out.svg"), "--size", "small", "--order", "rate"]
    content = saved(tmp_path, "experiment", REPEATS, "--by", "strain", *flags)
    assert opened(content).figure == {"size": "small", "order": "rate"}


def test_an_answer_from_another_version_is_on_record(tmp_path, monkeypatch):
    monkeypatch.setattr("mutrate.library.backends.__version__", "9.9")
    record = opened(saved(tmp_path, "estimate", str(EXAMPLES / "list.txt"))).record
    assert record.warnings[-1].code == "versions_differ"


def test_a_plan_reopens_with_its_answer(tmp_path, post, capsys):
    command = ["plan", "--alpha", "2", "--fold-change", "3"]
    analysis = opened(saved(tmp_path, *command))
    main([*command, "--format", "json"])
    assert post(analysis.route, analysis.request) == json.loads(capsys.readouterr().out)
