"""How a failure to converge reaches the library's caller."""

from collections.abc import Iterator
from contextlib import contextmanager

from mutrate.errors import ConvergenceError, InputError, MutrateError
from mutrate.schemas.problems import NO_CONVERGENCE


class CompatibleConvergenceError(ConvergenceError, InputError):
    """A `ConvergenceError` that `except mutrate.InputError` catches too.

    Programs written for earlier releases catch a failure to converge as an `InputError`, and must
    keep working. Inside mutrate the two stay apart, so that code which handles bad input cannot
    swallow a failed search. So this class is raised only on the way out of the library.
    """


@contextmanager
def compatible_convergence_errors() -> Iterator[None]:
    """Raise a failure to converge within the block again, as a `CompatibleConvergenceError`.

    The failure is known by its code. That is all that a server's response tells, and all that is
    kept of a sample's failure when it becomes the reason to refuse a whole request.
    """
    try:
        yield
    except MutrateError as error:
        if error.code != NO_CONVERGENCE:
            raise
        compatible = CompatibleConvergenceError(error.code, error.detail)
        vars(compatible).update(vars(error))  # the fields that it points at, and any notes
        raise compatible.with_traceback(error.__traceback__) from None
