"""Arithmetic on named rates, parsed by its own small grammar. Nothing in it is run as code.

sum     = product { ("+" | "−") product }
product = factor { ("×" | "÷") factor }
factor  = "{" name "}" | number | "(" sum ")" | ("+" | "−") factor
"""

import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from mutrate.errors import InputError, shorten
from mutrate.stats.arrays import Floats

LONGEST, DEEPEST, MOST_TERMS = 1000, 20, 50  # characters; brackets and signs; names and numbers
OPERATORS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}
_SPELLINGS = {"−": "-", "–": "-", "×": "*", "·": "*", "÷": "/"}
_TOKEN = re.compile(r"\{[^{}]+\}|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|\S")


@dataclass(frozen=True)
class Operation:
    sign: str
    left: "Expression"
    right: "Expression"


Expression = Operation | str | float  # or a name, or a number


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = [
            (_SPELLINGS.get(each[0], each[0]), each.start()) for each in _TOKEN.finditer(text)
        ]
        self._tokens = [("", len(text)), *reversed(self._tokens)]
        self._terms = 0

    def _refuse(self, wanted: str) -> InputError:
        token, at = self._tokens[-1]
        found = f"'{shorten(token, 20)}' stands at character {at + 1}" if token else "It ends"
        return InputError("invalid_expression", f"{found}, where {wanted} should be.")

    def _take(self, *tokens: str) -> str | None:
        return self._tokens.pop()[0] if self._tokens[-1][0] in tokens else None

    def whole(self) -> Expression:
        found = self._sum(0)
        if self._tokens[-1][0]:
            raise self._refuse("+, −, × or ÷")
        return found

    def _sum(self, depth: int) -> Expression:
        found = self._product(depth)
        while sign := self._take("+", "-"):
            found = Operation(sign, found, self._product(depth))
        return found

    def _product(self, depth: int) -> Expression:
        found = self._factor(depth)
        while sign := self._take("*", "/"):
            found = Operation(sign, found, self._factor(depth))
        return found

    def _factor(self, depth: int) -> Expression:
        if depth > DEEPEST or self._terms == MOST_TERMS:
            detail = f"It may nest {DEEPEST} deep, and hold {MOST_TERMS} names and numbers."
            raise InputError("invalid_expression", detail)
        if sign := self._take("+", "-"):
            return Operation(sign, 0.0, self._factor(depth + 1))
        if self._take("("):
            found = self._sum(depth + 1)
            if not self._take(")"):
                raise self._refuse("a closing bracket")
            return found
        token = self._tokens[-1][0]
        is_name = len(token) > 2 and token[0] == "{"
        if not is_name and not (re.match(r"\.?[0-9]", token) and math.isfinite(float(token))):
            raise self._refuse("a number or a name in braces, such as {wild type},")
        self._tokens.pop()
        self._terms += 1
        return token[1:-1] if is_name else float(token)


def parse(text: str) -> Expression:
    if len(text) > LONGEST:
        raise InputError("invalid_expression", f"It is longer than {LONGEST:,} characters.")
    if not names_in(found := _Parser(text).whole()):
        raise InputError("invalid_expression", "It names no rate. Write names in braces: {a}/{b}.")
    return found


def parts(expression: Expression) -> Iterator[Expression]:
    """Inner parts first."""
    if isinstance(expression, Operation):
        yield from parts(expression.left)
        yield from parts(expression.right)
    yield expression


def names_in(expression: Expression) -> list[str]:
    return list(dict.fromkeys(part for part in parts(expression) if isinstance(part, str)))


def evaluate(expression: Expression, rates: Mapping[str, Floats]) -> Floats:
    """Division by zero gives an infinity or NaN."""
    if not isinstance(expression, Operation):
        return rates[expression] if isinstance(expression, str) else np.array(expression)
    with np.errstate(all="ignore"):
        sides = evaluate(expression.left, rates), evaluate(expression.right, rates)
        return OPERATORS[expression.sign](*sides)
