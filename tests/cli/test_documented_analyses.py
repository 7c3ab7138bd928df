"""The pages on experiments and corrections show what their commands print."""

import re
import shlex

import pytest

import mutrate
from tests.support import EXAMPLES, ROOT

# A command, and the first block of output under it, with no other block between them.
COMMAND_AND_OUTPUT = re.compile(r"```sh\nmutrate ([^\n]*)\n```(?:(?!```).)*```text\n(.*?)```", re.S)


def page(name):
    return (ROOT / "docs" / name).read_text("utf-8")


@pytest.mark.parametrize("name", ["experiments.md", "corrections.md"])
def test_each_line_of_output_is_printed(run, name, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "300")
    examples = COMMAND_AND_OUTPUT.findall(page(name))
    assert examples
    for command, output in examples:
        printed = " ".join(run(*shlex.split(command)).out.split())
        for line in output.splitlines():
            assert " ".join(line.split()) in printed


def test_a_lag_biases_the_examples_fold_change_with_no_warning():
    design = {"by": "strain", "block": "day", "reference": "wild type"}
    ignored = mutrate.experiment(EXAMPLES / "lag.csv", **design)
    allowed_for = mutrate.experiment(EXAMPLES / "lag.csv", lag=2, **design)
    assert not ignored.warnings
    assert not ignored.pairs[0].fragile
    assert not any(sample.warnings for sample in ignored.samples)
    for result in ignored, allowed_for:
        fold = result.pairs[0].fold_change
        assert f"| {fold.value:.2g} [{fold.ci_low:.2g}, {fold.ci_high:.2g}] |" in page(
            "corrections.md"
        )
        assert f"{fold.value:.2g}-fold" in page("experiments.md")
