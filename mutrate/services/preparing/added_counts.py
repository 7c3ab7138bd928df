"""A column that is called counts on the page joins the samples that the page has shown.

In a request to read a file, `column_roles` names all the counts, and other columns are left out.
"""

from collections.abc import Callable
from itertools import takewhile

from mutrate.errors import InputError
from mutrate.reading.reading import Reading
from mutrate.schemas.files import FileOptions


def with_shown_layout(options: FileOptions, read: Callable[[FileOptions], Reading]) -> FileOptions:
    """Return the options, with a column per sample if the sheet had that before counts were named.

    The roles stand in the order in which they were given.
    """
    roles = options.column_roles or {}
    if options.layout or options.mapping or "count" not in roles.values():
        return options
    earlier_roles = dict(takewhile(lambda entry: entry[1] != "count", roles.items()))
    try:
        shown = read(options.model_copy(update={"column_roles": earlier_roles}))
    except InputError:  # the counts were named in answer to a question
        return options
    if shown.account.layout != "columns":
        return options
    return options.model_copy(update={"layout": "columns"})
