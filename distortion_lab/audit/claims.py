"""A bound that the user claims: a number, a formula in k, m and n, or a function of them."""

from __future__ import annotations

import ast
import inspect
import math
import operator
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any, Final, TypeAlias

from distortion_lab.base.errors import InputError
from distortion_lab.base.exact import Number, rational
from distortion_lab.rules.guard import guarded
from distortion_lab.rules.user_code import name_of

_Term: TypeAlias = Callable[[Mapping[str, int]], Fraction]

_VARIABLES: Final = ("k", "m", "n")
_MAX_LENGTH: Final = 200
_MAX_BITS: Final = 4096


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    if exponent.denominator != 1:
        raise ValueError(f"the exponent {exponent} is not whole, so the power would not be exact")
    if max(abs(base.numerator), base.denominator).bit_length() * abs(exponent) > _MAX_BITS:
        raise ValueError("a power is too large")
    return base**exponent.numerator


_OPERATORS: Final[Mapping[type, Callable[..., Fraction]]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: _power,
    ast.USub: operator.neg,
}
_ROUNDINGS: Final[Mapping[str, Callable[[Fraction], int]]] = {"floor": math.floor, "ceil": math.ceil}


@dataclass(frozen=True)
class Claim:
    """``text`` names the bound, and is its formula unless there is a ``function``."""

    text: str
    variables: tuple[str, ...]
    function: Callable[..., Number | None] | None = None

    def at(self, k: int | None, m: int, n: int) -> Fraction | None:
        """The bound, or None where it says nothing: a formula divides by zero, or a function gives None.

        >>> read_claim("2min(k+1, m) - 1/2").at(2, 5, 20)
        Fraction(11, 2)
        """
        known = {"k": k or 0, "m": m, "n": n}
        values = {name: known[name] for name in self.variables}
        place = ", ".join(f"{name} = {value}" for name, value in values.items()) or "any size"
        with guarded(f"the bound {self.text} fails at {place}"), suppress(ZeroDivisionError):
            bound = _formula(self.text)(values) if self.function is None else self.function(**values)
            exact = None if bound is None else rational(bound, "it")
            if exact and max(abs(exact.numerator), exact.denominator).bit_length() > _MAX_BITS:
                raise ValueError("it is too large")
            return exact
        return None


def read_claim(bound: Any) -> Claim:
    """A function is called with those of the keywords k, m and n that it names."""
    if callable(bound):
        signature = inspect.signature(bound)
        variables = tuple(name for name in _VARIABLES if name in signature.parameters)
        try:
            signature.bind(**dict.fromkeys(variables))
        except TypeError:
            raise InputError(f"a bound's function takes some of k, m and n, not {signature}") from None
        return Claim(name_of(bound), variables, bound)
    try:
        return Claim(str(rational(bound, "the bound")), ())
    except InputError:
        if not isinstance(bound, str):
            raise
    text = "".join(bound.split()) if not re.search(r"\d\s+\d", bound) else bound
    _formula(text)
    return Claim(text, tuple(name for name in _VARIABLES if re.search(rf"(?<![a-z]){name}(?![a-z])", text)))


@lru_cache(maxsize=8)
def _formula(text: str) -> _Term:
    """Python's parser reads the text, and nothing runs it: only the nodes below are given a meaning."""
    source = re.sub(r"(?<=[\d)])(?=[a-z(])", "*", text.replace("^", "**"))

    def term(node: ast.expr) -> _Term:
        match node:
            case ast.Constant(int() | float()):
                number = Fraction(source[node.col_offset : node.end_col_offset])
                return lambda values: number
            case ast.Name(variable) if variable in _VARIABLES:
                return lambda values: Fraction(values[variable])
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                return applied(_OPERATORS[type(sign)], [left, right])
            case ast.UnaryOp(prefix, operand) if type(prefix) in _OPERATORS:
                return applied(_OPERATORS[type(prefix)], [operand])
            case ast.Call(ast.Name("min" | "max" as name), [_, _, *_] as operands, []):
                return applied(min if name == "min" else max, operands)
            case ast.Call(ast.Name(name), [operand], []) if name in _ROUNDINGS:
                return applied(_ROUNDINGS[name], [operand])
        raise ValueError

    def applied(function: Callable[..., Any], operands: list[ast.expr]) -> _Term:
        terms = list(map(term, operands))
        return lambda values: Fraction(function(*(each(values) for each in terms)))

    try:
        if len(text) > _MAX_LENGTH or not re.fullmatch(r"[a-z0-9.,()+*/^-]+", text):
            raise ValueError
        return term(ast.parse(source, mode="eval").body)
    except (SyntaxError, ValueError):
        raise InputError(
            f"cannot read the bound {text[:_MAX_LENGTH]!r}: give a number, or a formula such as 2k+1 in k, m "
            "and n, with + - * / ^ min max floor ceil"
        ) from None
