"""Runs the cases that are commands, as `python -m app …` but in this process."""

import argparse
import io
import json
import runpy
import shlex
import sys
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest import mock

from tests.release import cases
from tests.release.describing import described
from tests.release.over_http import file_content, serving


def _run(line):
    printed = io.TextIOWrapper(io.BytesIO(), encoding="utf-8")
    with (
        mock.patch.object(sys, "argv", ["app", *shlex.split(line)]),
        redirect_stdout(printed),
        redirect_stderr(io.StringIO()),
    ):
        try:
            runpy.run_module("app", run_name="__main__")
        except SystemExit as stop:
            return {"status": stop.code, "printed": described(printed.buffer.getvalue())}


def command(name):
    """Return a command's exit status, what it printed, and the files `out.*` that it wrote."""
    line = cases.COMMANDS[name]
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for file in cases.FILES:
            Path(file).write_bytes(file_content(file))
        Path("mapping.json").write_text(json.dumps(cases.WRITTEN_MAPPING))
        if "URL" in line:
            with serving() as url:
                return _run(line.replace("URL", url))
        outcome = _run(line)
        return outcome | {path.name: described(path.read_bytes()) for path in Path().glob("out.*")}


def flags(command_name):
    """Return every flag of a command with its choices, including those that its help leaves out."""
    parse = argparse.ArgumentParser.parse_known_args
    with mock.patch.object(
        argparse.ArgumentParser, "parse_known_args", autospec=True, side_effect=parse
    ) as spy:
        _run(f"{command_name} --help")
    command_parser = spy.call_args.args[0]  # the last parser to be called
    return {
        flag: dict.fromkeys(action.choices or (), True)
        for action in command_parser._actions
        for flag in action.option_strings
    }
