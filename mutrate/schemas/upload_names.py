"""The name of an uploaded file, on its way through a multipart form.

A name becomes a label, such as 3/1/2026, so it must arrive as it was. A form's `filename` cannot
promise that: it may come with a folder, and senders escape a quote as %22 but leave a % alone.
So a name may be sent percent-encoded behind the prefix of RFC 8187, as in UTF-8''3%2F1%2F2026.
`app/web/api.js` writes the same form.
"""

import re
from urllib.parse import quote, unquote

EXACT_PREFIX = "UTF-8''"
_LOST_IN_A_FORM = re.compile(r'[/\\"%\x00-\x1f\x7f]')
# What a browser or curl writes for a quote, a line feed and a carriage return.
FORM_ESCAPES = re.compile("%22|%0A|%0D")


def filename_for(name: str) -> str:
    """Return the `filename` under which this name arrives unchanged. Most need no encoding."""
    if _LOST_IN_A_FORM.search(name) or name.startswith(EXACT_PREFIX):
        return EXACT_PREFIX + quote(name, safe="")
    return name


def name_from(filename: str, *, keeps_escapes: bool) -> str:
    """Return the name that a form's `filename` stands for. A plain one loses its folder."""
    if filename.startswith(EXACT_PREFIX):
        return unquote(filename.removeprefix(EXACT_PREFIX))
    name = re.split(r"[/\\]", filename)[-1]
    if keeps_escapes:
        return name
    return FORM_ESCAPES.sub(lambda escape: unquote(escape[0]), name)
