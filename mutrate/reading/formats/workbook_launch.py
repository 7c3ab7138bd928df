"""Runs `workbook_process`, and tells a failure of the machine from one that a workbook caused."""

import json
import re
import signal
import subprocess
import sys
from importlib import resources
from importlib.util import find_spec
from pathlib import Path

from mutrate.errors import MachineError, shorten

READER_SECONDS = 60
STARTED = b"started\n"  # the reader writes this before it looks at the workbook
# The reader's source comes on stdin, as it is no file if the package is in a zip archive.
# calamine's folder comes after Python's own, so that nothing beside it can shadow their modules.
BOOTSTRAP = (
    "import json, sys; folder, source = json.loads(sys.stdin.buffer.readline());"
    " sys.path.append(folder); exec(source)"
)
# How a process ends when its own code fails, where any other signal was sent from outside.
CRASH_SIGNALS = "SIGABRT", "SIGSEGV", "SIGBUS", "SIGILL", "SIGFPE", "SIGTRAP"
# The same on Windows: an access violation, an illegal instruction, a stack overflow and an abort.
WINDOWS_CRASH_STATUSES = 0xC0000005, 0xC000001D, 0xC00000FD, 0xC0000409
CREATE_NO_WINDOW = 0x08000000  # `subprocess` has this name only on Windows
OUT_OF_MEMORY = re.compile(rb"(?i)memory|capacity overflow")


class ExhaustedError(Exception):
    """The workbook took more memory or time than the reader may have."""


class CrashedError(Exception):
    """The workbook made the reader crash."""


def run_reader(request: bytes) -> bytes:
    """Return the reader's answer. A failure that the workbook did not cause is a `MachineError`."""
    try:
        process = _run(request)
    except subprocess.TimeoutExpired as timeout:
        if STARTED in (timeout.stdout or b""):
            raise ExhaustedError from None
        raise _failure(f"'{sys.executable}' did not start it in {READER_SECONDS} s") from None
    except OSError as error:
        raise _failure(f"it could not be started ({error})") from None
    _, has_started, answer = process.stdout.partition(STARTED)
    if not has_started:
        raise _failure(f"'{sys.executable}' did not run it, and {_ending(process)}")
    if process.returncode == 0:
        return answer
    if OUT_OF_MEMORY.search(process.stderr):
        raise ExhaustedError
    if _signal_name(process) in CRASH_SIGNALS or process.returncode in WINDOWS_CRASH_STATUSES:
        raise CrashedError
    raise _failure(f"it {_ending(process)}")


def _run(request: bytes) -> subprocess.CompletedProcess[bytes]:
    if not sys.executable:
        raise _failure("sys.executable is empty, so there is no Python to run it")
    if getattr(sys, "frozen", False):  # starting it would open the user's application again
        raise _failure("sys.executable is a frozen application, and no Python to run it")
    source = (resources.files(__package__) / "workbook_process.py").read_text("utf-8")
    setup = json.dumps([_calamine_folder(), source]).encode()
    return subprocess.run(
        [
            sys.executable,
            "-P",
            "-S",
            "-c",
            BOOTSTRAP,
        ],  # without the working folder or site-packages
        input=setup + b"\n" + request,
        capture_output=True,
        timeout=READER_SECONDS,
        check=False,
        start_new_session=True,  # a signal to the service's group must let it finish
        creationflags=CREATE_NO_WINDOW if sys.platform == "win32" else 0,
    )


def _calamine_folder() -> str:
    """Return the folder in which this process finds calamine, however that came to be searched."""
    spec = find_spec("python_calamine")
    if spec is None or spec.origin is None:
        raise _failure("the package python-calamine is not installed")
    return str(Path(spec.origin).absolute().parents[1])


def _signal_name(process: subprocess.CompletedProcess[bytes]) -> str | None:
    """Return the name of the signal that ended the process, if one did."""
    names = {member.value: member.name for member in signal.Signals}
    return names.get(-process.returncode)


def _ending(process: subprocess.CompletedProcess[bytes]) -> str:
    """Return how the process ended, with its last words."""
    name = _signal_name(process)
    if name == "SIGKILL":
        return "was killed by SIGKILL, as happens when the machine runs out of memory"
    ending = f"was killed by {name}" if name else f"ended with status {process.returncode}"
    lines = process.stderr.decode(errors="replace").strip().splitlines()
    return f"{ending} ({shorten(lines[-1], 300)})" if lines else ending


def _failure(cause: str) -> MachineError:
    detail = (
        f"The process that reads workbooks failed: {cause}. This is no fault of the workbook."
        " A CSV file is read without that process."
    )
    return MachineError("workbook_reader_failed", detail)
