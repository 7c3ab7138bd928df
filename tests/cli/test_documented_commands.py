"""Every command in the docs means the same in cmd, PowerShell and sh."""

import re
import shlex

import pytest

from mutrate.cli import options
from mutrate.cli.arguments import COMMANDS, parse
from mutrate.services.routes import ROUTES
from tests.cli.shells import SHELLS, in_cmd
from tests.support import EXAMPLES, ROOT

PAGES = {
    path.name: path.read_text("utf-8") for path in (ROOT / "README.md", *ROOT.glob("docs/*.md"))
}
COMMAND = re.compile(rf"^(?: {{4}}|\$ )?mutrate ((?:{'|'.join(COMMANDS)}) .*?)(?: +#.*)?$", re.M)
LINES = [line for page in PAGES.values() for line in COMMAND.findall(page)]
LINES += [f"{name} {command.example}" for name, command in COMMANDS.items()]


@pytest.mark.parametrize("line", LINES)
def test_a_command_is_valid_and_the_same_in_every_shell(line):
    words = shlex.split(line)
    for split in SHELLS.values():
        assert split(line) == words
    arguments = parse(words)
    if words[0] in ("estimate", "compare", "experiment", "models"):
        schema = ROUTES[COMMANDS[words[0]].route].request
        options.request_of(schema, options.settings_of(schema, arguments.options))


@pytest.mark.parametrize("name", PAGES)
def test_no_flag_is_shown_with_json(name):
    flags = "|".join(
        field.replace("_", "-") for field in ROUTES["/experiment/file"].request.model_fields
    )
    assert not re.findall(rf"""--(?:{flags})[ =]['"]?[\[{{]""", PAGES[name])


@pytest.mark.parametrize("name", ["guide.md", "bench.md"])
def test_the_bench_examples_run_from_cmd(run, name, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    monkeypatch.chdir(tmp_path)
    line = next(line for line in COMMAND.findall(PAGES[name]) if "--titre-" in line)
    assert "mutation rate [95% interval]" in run(*in_cmd(line)).out
