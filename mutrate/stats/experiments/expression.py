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

# These limits bound the work that one expression can ask for.
MAX_CHARACTERS = 1000
MAX_DEPTH = 20  # of nested brackets and signs
MAX_TERMS = 50  # names and numbers
QUOTED_CHARACTERS = 20  # of the offending token, in an error message
COMPLEX_STEP = 1e-20j  # gives a derivative with no rounding error

OPERATORS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}
_ASCII_SIGNS = {"−": "-", "–": "-", "×": "*", "·": "*", "÷": "/"}
_NAME = re.compile(r"\{[^{}]+\}")
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_TOKEN = re.compile(rf"{_NAME.pattern}|{_NUMBER.pattern}|\S")
_END = ""  # the text of the token that follows the last


@dataclass(frozen=True)
class Operation:
    """One of the OPERATORS, applied to two expressions."""

    sign: str
    left: "Expression"
    right: "Expression"


Expression = Operation | str | float  # a string is the name of a rate


@dataclass(frozen=True)
class _Token:
    text: str
    position: int  # of its first character, from 0


def _tokenize(text: str) -> list[_Token]:
    """Return the names, numbers and other single characters of the text, and then _END."""
    tokens = [
        _Token(_ASCII_SIGNS.get(match[0], match[0]), match.start())
        for match in _TOKEN.finditer(text)
    ]
    return [*tokens, _Token(_END, len(text))]


class _Parser:
    """A recursive descent parser, with a method for each rule of the grammar."""

    def __init__(self, text: str) -> None:
        self._tokens = _tokenize(text)
        self._tokens_read = 0
        self._terms_read = 0

    def parse(self) -> Expression:
        """Return the expression, which must take up the whole text."""
        expression = self._sum(depth=0)
        if self._peek().text != _END:
            raise self._syntax_error("+, −, × or ÷")
        return expression

    def _peek(self) -> _Token:
        return self._tokens[self._tokens_read]

    def _accept(self, *choices: str) -> str | None:
        """Read and return the next token if it is one of these; otherwise return None."""
        text = self._peek().text
        if text not in choices:
            return None
        self._tokens_read += 1
        return text

    def _syntax_error(self, expected: str) -> InputError:
        token = self._peek()
        if token.text == _END:
            problem = "It ends"
        else:
            quoted = shorten(token.text, QUOTED_CHARACTERS)
            problem = f"'{quoted}' stands at character {token.position + 1}"
        return InputError("invalid_expression", f"{problem}, where {expected} should be.")

    def _sum(self, depth: int) -> Expression:
        total = self._product(depth)
        while sign := self._accept("+", "-"):
            total = Operation(sign, total, self._product(depth))
        return total

    def _product(self, depth: int) -> Expression:
        product = self._factor(depth)
        while sign := self._accept("*", "/"):
            product = Operation(sign, product, self._factor(depth))
        return product

    def _factor(self, depth: int) -> Expression:
        if depth > MAX_DEPTH or self._terms_read == MAX_TERMS:
            detail = f"It may nest {MAX_DEPTH} deep, and hold {MAX_TERMS} names and numbers."
            raise InputError("invalid_expression", detail)
        if sign := self._accept("+", "-"):
            return Operation(sign, 0.0, self._factor(depth + 1))
        if self._accept("("):
            bracketed = self._sum(depth + 1)
            if not self._accept(")"):
                raise self._syntax_error("a closing bracket")
            return bracketed
        return self._name_or_number()

    def _name_or_number(self) -> str | float:
        text = self._peek().text
        term: str | float
        if _NAME.fullmatch(text):
            term = text[1:-1]
        elif _NUMBER.fullmatch(text) and math.isfinite(float(text)):
            term = float(text)
        else:
            raise self._syntax_error("a number or a name in braces, such as {wild type},")
        self._tokens_read += 1
        self._terms_read += 1
        return term


def parse(text: str) -> Expression:
    """Return the syntax tree of the text, which must name at least one rate."""
    if len(text) > MAX_CHARACTERS:
        raise InputError("invalid_expression", f"It is longer than {MAX_CHARACTERS:,} characters.")
    expression = _Parser(text).parse()
    if not names_in(expression):
        raise InputError("invalid_expression", "It names no rate. Write names in braces: {a}/{b}.")
    return expression


def subexpressions(expression: Expression) -> Iterator[Expression]:
    """Yield every subexpression, operands before their operation, and last the whole."""
    if isinstance(expression, Operation):
        yield from subexpressions(expression.left)
        yield from subexpressions(expression.right)
    yield expression


def as_ratio(expression: Expression) -> dict[str, int] | None:
    """Return each name's power, 1 or −1, if the expression only multiplies and divides names."""
    if isinstance(expression, str):
        return {expression: 1}
    if not isinstance(expression, Operation) or expression.sign not in "*/":
        return None
    left = as_ratio(expression.left)
    right = as_ratio(expression.right)
    if left is None or right is None or not left.keys().isdisjoint(right):
        return None
    sign = 1 if expression.sign == "*" else -1
    return left | {name: sign * power for name, power in right.items()}


def names_in(expression: Expression) -> list[str]:
    """Return the distinct names of rates, in the order in which they first appear."""
    return list(dict.fromkeys(part for part in subexpressions(expression) if isinstance(part, str)))


def evaluate(expression: Expression, rates: Mapping[str, Floats]) -> Floats:
    """Return the value at these rates. Division by zero gives an infinity or NaN."""
    if isinstance(expression, str):
        return rates[expression]
    if not isinstance(expression, Operation):
        return np.array(expression)
    left = evaluate(expression.left, rates)
    right = evaluate(expression.right, rates)
    with np.errstate(all="ignore"):
        return OPERATORS[expression.sign](left, right)


def log_gradient(expression: Expression, log_rates: Mapping[str, float]) -> dict[str, float]:
    """Return the slope along each log rate, scaled so that the steepest is 1 in size."""
    steps = COMPLEX_STEP * np.eye(len(log_rates))
    nudged = {name: np.exp(log_rates[name] + steps[row]) for row, name in enumerate(log_rates)}
    slopes = np.nan_to_num(evaluate(expression, nudged).imag, posinf=0, neginf=0)
    if slopes.any():
        slopes = slopes / np.abs(slopes).max()
    return dict(zip(log_rates, slopes.tolist(), strict=True))
