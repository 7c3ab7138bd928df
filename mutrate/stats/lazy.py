"""A property computed on first use."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar, cast

T = TypeVar("T")


class lazy(Generic[T]):
    """This is `functools.cached_property` as it is in Python 3.12.

    The one in 3.11 holds a single lock for all instances, so a long fit would hold up every other.
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> T:
        if instance is None:  # looked up on the class, as by `help`
            return cast(T, self)
        value = self._compute(instance)
        # The instance's own attribute hides this descriptor from now on.
        vars(instance)[self._compute.__name__] = value
        return value
