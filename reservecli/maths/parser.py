"""Text to a formula, as typed in code (`5*x**2`) or as printed in a paper (`5x²`).

Python's own parser cannot read the second kind, and would have to be fenced off from the rest of Python.
"""

import math
import re
import unicodedata
from functools import reduce

import numpy as np

from reservecli.errors import InputError, quoted
from reservecli.maths.formula import CONSTANTS, FUNCTIONS, Formula, Operation, Term, evaluate

MAX_LENGTH = 2000
MAX_DEPTH = 40
# Keeps the tree shallow enough for recursion, even when it is one long sum.
MAX_OPERATIONS = 250

_SYMBOLS = str.maketrans(
    dict.fromkeys("×·⋅∙∗•", "*")
    | dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("÷⁄∕", "/")
    | dict.fromkeys("[{", "(")
    | dict.fromkeys("]}", ")")
    | {"π": " pi "}
)
_SUPERSCRIPT = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺ˣⁿ]+")
_FRACTION = re.compile("(?:(?<![0-9.])([0-9]+) ?)?([¼-¾⅐-⅞])")
_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|[^\W\d]\w*|\*\*|\S")
_GROUPED = re.compile(r"(?<![\w.])[0-9]{1,3}(?:_[0-9]{3})+(?![0-9_])")
_NUMBER = re.compile(r"\.?[0-9]")
_END = ""


def parse(text: str) -> Formula:
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula is longer than the limit of {MAX_LENGTH:,} characters.")
    plain = _SUPERSCRIPT.sub(r"^(\g<0>)", _FRACTION.sub(r"(0\1+\2)", text))
    plain = unicodedata.normalize("NFKC", plain).casefold().translate(_SYMBOLS)
    plain = _GROUPED.sub(lambda number: number[0].replace("_", ""), plain)
    parser = _Parser(text, _TOKEN.findall(plain))
    root = parser.sum(0)
    parser.expect(_END)
    return Formula(" ".join(text.split()), root)


class _Parser:
    """Recursive descent, one method to a level of precedence."""

    def __init__(self, text: str, tokens: list[str]) -> None:
        self.text = text
        self.tokens = [_END, *("^" if token == "**" else token for token in reversed(tokens))]
        self.operations = 0

    def sum(self, depth: int) -> Term:
        term = self.product(depth)
        while self.next in ("+", "-"):
            term = self.apply(self.tokens.pop(), term, self.product(depth))
        return term

    def product(self, depth: int) -> Term:
        term, operator = self.signed(depth), "*"
        while True:
            if self.next in ("*", "/"):
                operator = self.tokens.pop()
            elif not self.factor_follows:
                return term
            elif operator == "/":
                raise self.fault("could mean two things. Use brackets, as in 1/(2x) or (1/2)x")
            term = self.apply(operator, term, self.signed(depth))

    def signed(self, depth: int) -> Term:
        if depth > MAX_DEPTH:
            raise self.fault(f"is nested deeper than the limit of {MAX_DEPTH}")
        if self.next in ("+", "-"):
            return self.apply(self.tokens.pop(), 0.0, self.signed(depth + 1))
        base = self.atom(depth)
        if self.next != "^":
            return base
        self.tokens.pop()
        bare = self.next != "("
        power = self.apply("^", base, self.signed(depth + 1))
        if bare and self.next.isidentifier() and self.next not in FUNCTIONS:
            raise self.fault("does not show where the power ends. Use brackets, as in e^(-2x)")
        return power

    def atom(self, depth: int) -> Term:
        token = self.next
        if not (token in ("(", "√") or token.isidentifier() or _NUMBER.match(token)):
            raise self.unexpected("a number, a name or a bracket")
        self.tokens.pop()
        if token == "(":
            term = self.sum(depth + 1)
            self.expect(")")
            return term
        if token == "√":
            return self.apply("sqrt", self.signed(depth + 1))
        if token in FUNCTIONS:
            return self.call(token, depth)
        return CONSTANTS.get(token, token) if token.isidentifier() else self.finite(float(token))

    def call(self, name: str, depth: int) -> Term:
        self.expect("(")
        arguments = [self.sum(depth + 1)]
        while self.next == ",":
            self.tokens.pop()
            arguments.append(self.sum(depth + 1))
        self.expect(")")
        if name in ("min", "max") and len(arguments) > 1:
            return reduce(lambda left, right: self.apply(name, left, right), arguments)
        if name not in ("min", "max") and len(arguments) == 1:
            return self.apply(name, *arguments)
        raise self.fault(f"gives {name} the wrong number of arguments")

    def apply(self, name: str, *operands: Term) -> Term:
        """The operation, or its value where the operands are numbers."""
        operation = Operation(name, operands)
        if all(isinstance(operand, float) for operand in operands):
            with np.errstate(all="ignore"):
                return self.finite(float(evaluate(operation, {})))
        self.operations += 1
        if self.operations > MAX_OPERATIONS:
            raise self.fault(f"has more than the limit of {MAX_OPERATIONS} operations")
        return operation

    def finite(self, value: float) -> float:
        if not math.isfinite(value):
            raise self.fault("holds a number that is undefined or too large")
        return value

    @property
    def next(self) -> str:
        return self.tokens[-1]

    @property
    def factor_follows(self) -> bool:
        """Whether a product goes on without its sign, as in `5x` and `2(1 + x)`."""
        return self.next in ("(", "√") or self.next.isidentifier()

    def expect(self, token: str) -> None:
        if self.next != token:
            raise self.unexpected(repr(token) if token else "an operator")
        self.tokens.pop()

    def unexpected(self, wanted: str) -> InputError:
        found = f"has {quoted(self.next)}" if self.next else "ends"
        advice = ""
        if self.next == "," or _NUMBER.match(self.next):
            advice = ". Write numbers with a decimal point and no separators, as in 1234.5"
        elif not self.next and wanted == "')'":
            advice = ". Inside {...}, put a formula with a comma in quotes"
        return self.fault(f"{found} where {wanted} belongs{advice}")

    def fault(self, problem: str) -> InputError:
        return InputError(f"the formula {quoted(self.text)} {problem}.")
