"""How the shells of Windows turn a line into a program's arguments."""

import re
import shlex


def by_windows_rules(line):
    """Split as the C runtime does: only double quotes group, and only \\" is an escape."""
    words = re.findall(r'(?:\\"|"(?:\\"|[^"])*"?|[^\s"])+', line)
    return [re.sub(r'\\(")|"', lambda quote: quote[1] or "", word) for word in words]


def in_cmd(line):
    """Outside double quotes cmd drops ^, and ends the command at any of & | < >."""
    parts = line.split('"')
    assert not re.search("[&|<>]", "".join(parts[::2]))
    parts[::2] = [part.replace("^", "") for part in parts[::2]]
    return by_windows_rules('"'.join(parts))


def in_powershell(line):
    """Version 5 takes both kinds of quotes, and passes a value's own double quotes unescaped."""
    words = []
    for single, double, bare in re.findall(r"""'([^']*)'|"([^"]*)"|(\S+)""", line):
        assert not re.search(r"[;{}()&|<>$`@]|^\\$", bare)
        assert not re.search(r"[$`]", double)
        words.append(single or double or bare)
    return by_windows_rules(" ".join(f'"{word}"' if " " in word else word for word in words))


SHELLS = {"cmd": in_cmd, "PowerShell": in_powershell, "sh": shlex.split}
