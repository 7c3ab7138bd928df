"""A property computed on first use."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar, cast

T = TypeVar("T")


class lazy(Generic[T]):
    """`functools.cached_property` as in Python 3.12. In 3.11 it holds one lock for all instances,
    so that a long fit would hold up every other."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, instance: object, _: type | None = None) -> T:
        if instance is None:  # looked up on the class, as by `help`
            return cast(T, self)
        value = vars(instance)[self._compute.__name__] = self._compute(instance)
        return value
