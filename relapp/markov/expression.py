"""Arithmetic on parameters. It is parsed against a short list of forms and never run as Python."""

import ast
import math
import operator
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from relapp.arrays import Floats
from relapp.errors import InputError
from relapp.wording import listed

LONGEST, DEEPEST = 1000, 60
Values = Mapping[str, Floats]


def undetected(x: Floats) -> Floats:
    """1 - (1 - exp(-x)) / x: the mean share of a test interval spent failed, with x = rate * interval."""
    series = x / 2 * (1 - x / 3 * (1 - x / 4 * (1 - x / 5 * (1 - x / 6))))
    return np.where(np.abs(x) < 5e-3, series, 1 + np.expm1(-x) / x)


FUNCTIONS: dict[str, tuple[int, Callable[..., Any]]] = {
    "exp": (1, np.exp),
    "log": (1, np.log),
    "sqrt": (1, np.sqrt),
    "abs": (1, np.abs),
    "min": (2, np.minimum),
    "max": (2, np.maximum),
    "undetected": (1, undetected),
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


@dataclass(frozen=True)
class Expression:
    names: frozenset[str]
    value: Callable[[Values], Floats]
    """In floating point throughout, so that no power can take long. Overflow gives infinity."""


@lru_cache(maxsize=4096)
def parse(text: str) -> Expression:
    shown = text if len(text) <= 60 else text[:59] + "…"
    if len(text) > LONGEST:
        raise InputError(f"'{shown}' is over {LONGEST:,} characters long. Name its parts as parameters.")
    allowed = f"Use numbers, parameters, + - * / ** and brackets, and {listed(FUNCTIONS, 10)}."
    names: set[str] = set()

    def build(node: ast.AST, depth: int) -> Callable[[Values], Floats]:
        if depth > DEEPEST:
            raise InputError(f"'{shown}' is nested too deeply. Name its parts as parameters.")
        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
                if not abs(number) < 1e300:
                    raise InputError(f"'{shown}' holds a number that is too large. Correct it.")
                constant = np.array([float(number)])
                return lambda values: constant
            case ast.Name(id=name):
                names.add(name)
                return lambda values: values[name]
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                function, parts = _OPERATORS[type(op)], [left, right]
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                function, parts = _OPERATORS[type(op)], [operand]
            case ast.Call(ast.Name(id=name), parts, []) if FUNCTIONS.get(name, (math.nan,))[0] == len(parts):
                function = FUNCTIONS[name][1]
            case _:
                raise InputError(f"'{shown}' is not plain arithmetic. {allowed}")
        built = [build(part, depth + 1) for part in parts]
        return lambda values: function(*(part(values) for part in built))

    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(" ".join(text.replace("^", "**").split()), mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(f"'{shown}' is not plain arithmetic, or is nested too deeply. {allowed}") from None
    value = build(tree.body, 0)
    return Expression(frozenset(names), value)
