"""The notations that wrap names: a spreadsheet's guards, and collections printed by Python or as JSON."""

from __future__ import annotations

import ast
import re
import warnings

from distortion_lab.base.errors import InputError
from distortion_lab.base.text import unguarded

UNCALCULATED = "#UNCALCULATED!"
"""Stands for a workbook's formula that was saved without its value."""

_SHEET_ERROR = re.compile(r"#(N/A|NAME\?|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC)!)")


def cell_text(cell: str) -> str:
    """A cell's text, without the guards that keep a spreadsheet from computing it.

    >>> cell_text("'=1+1"), cell_text('="007"'), cell_text("'Tis")
    ('=1+1', '007', "'Tis")
    """
    text = cell.strip()
    if text == UNCALCULATED:
        raise InputError("a formula was saved without its value; open the workbook and save it again")
    if _SHEET_ERROR.fullmatch(text):
        raise InputError(f"a cell holds the spreadsheet error {text}")
    if text.startswith("'"):
        return unguarded(text)
    return text[2:-1] if re.fullmatch(r'="[^"]*"', text) else text


def literal(text: str) -> list[str] | None:
    """The entries of a printed Python or JSON collection, a tie being one entry. None for other text.

    >>> literal("['a', ('b', 3)]"), literal("[sic]")
    (['a', "{'b', '3'}"], None)
    """
    if not text.endswith((")", "]", "}")) or not text.startswith(("(", "[", "{", "frozenset(", "set(")):
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            node = _unwrapped(ast.parse(text, mode="eval").body)
        if not isinstance(node, ast.List | ast.Tuple | ast.Set):
            return None
        return [_entry(_unwrapped(item)) for item in node.elts]
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def _unwrapped(node: ast.expr) -> ast.expr:
    if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("set", "frozenset"):
        return node.args[0] if node.args else ast.Set([])
    return node


def _entry(node: ast.expr) -> str:
    if isinstance(node, ast.List | ast.Tuple | ast.Set):
        return "{" + ", ".join(repr(_entry(item)) for item in node.elts) + "}"
    if not isinstance(node, ast.Constant):
        raise ValueError
    name = "" if node.value is None else str(node.value)
    name.encode()  # an escape can spell half a character, which is no name
    return name
