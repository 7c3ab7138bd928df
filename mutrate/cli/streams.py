"""Standard output and standard error, whatever their encoding and width."""

import codecs
import io
import sys
from typing import TextIO

from mutrate.spelling import encoding_of, spelt


class _SpellingStream(io.TextIOWrapper):
    """A text stream that spells out the characters which its encoding lacks."""

    def write(self, text: str) -> int:
        super().write(spelt(text, self.encoding))
        self.flush()  # the stream that this one replaces may share its buffer
        return len(text)


def spell_what_cannot_be_written() -> None:
    """Have this process's help, messages and logs written in the characters that its output has."""
    for name in "stdout", "stderr":
        stream = getattr(sys, name)
        if isinstance(stream, io.TextIOWrapper) and not is_utf_8(stream):
            setattr(sys, name, _SpellingStream(stream.buffer, stream.encoding, "backslashreplace"))


def is_utf_8(stream: TextIO) -> bool:
    """Return whether whoever reads the stream expects UTF-8."""
    return codecs.lookup(encoding_of(stream)).name == "utf-8"


def say(message: str, speaker: str = "mutrate") -> None:
    """Write a message on standard error: wrapped for a terminal, and as one line for a log."""
    from mutrate.reports import terminal  # slow to load

    text = spelt(f"{speaker}: {message}", encoding_of(sys.stderr))
    if width := terminal.width_of(sys.stderr):
        text = "\n".join(terminal.sentence(line, width) for line in text.splitlines())
    print(text, file=sys.stderr)
