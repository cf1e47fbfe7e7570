"""Formulas as arithmetic: parsed into a list of operations, and never executed."""

import re
from collections.abc import Mapping

import numpy as np

from peaksift import InputError
from peaksift_plugins.toolbox.lab_files import numbered_lines, split_cells
from peaksift_plugins.toolbox.spelling import folded

# Operations in postfix order: ("number", "100"), ("name", "GP4") or ("operator", "/").
Program = list[tuple[str, str]]

_MOST_CHARACTERS, _MOST_DEPTH, _MOST_FORMULAS = 10_000, 40, 2_000
_TOKEN = re.compile(
    r"""\s*(?:
        (?P<operator>\*\*|[-+*/^()])
      | (?P<number>(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)(?=\s*(?:[-+*/^()]|$))
      | (?P<quoted>`[^`]+`|"[^"]+"|'[^']+')
      | (?P<name>[^-+*/^()`"'\s][^-+*/^()`"']*)
    )""",
    re.VERBOSE,
)
_TYPESET = {"\N{MINUS SIGN}": "-", "\N{MULTIPLICATION SIGN}": "*", "\N{DIVISION SIGN}": "/"}
_OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_HEADINGS = ("formula", "formulas", "expression", "definition", "equation", "calculation")
_ASSIGNED = re.compile(r"([^=,;\t]+?)\s*=(.*)")


def read_formulas(path: str) -> dict[str, str]:
    """Each trait's formula, from lines of `name = formula` or a table of those two columns."""
    lines = numbered_lines(path, "preprocessor.formulas")
    if lines and _ASSIGNED.match(lines[0][1]):
        rows = [(n, [part.strip() for part in line.split("=", 1)]) for n, line in lines]
    else:
        rows = _table_rows(split_cells(lines))
    if not 0 < len(rows) <= _MOST_FORMULAS:
        raise InputError(
            f"{path} holds {len(rows)} formulas. Give 1 to {_MOST_FORMULAS:,}, one a line, as in "
            "G0 = 100 * GP4 / (GP4 + GP8)."
        )
    formulas: dict[str, str] = {}
    for number, cells in rows:
        if len(cells) != 2 or not all(cells):
            raise InputError(
                f"Line {number} of {path} is not a name and a formula. Write every line as "
                "name = formula, or make a table with the headings trait and formula."
            )
        if cells[0] in formulas:
            raise InputError(f"Line {number} of {path} defines '{cells[0]}' again. Rename one.")
        formulas[cells[0]] = cells[1].removeprefix("=").strip()
    return formulas


def _table_rows(rows: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    headings = rows[0][1] if rows else []
    for column, heading in enumerate(headings[1:], start=1):
        if folded(heading) in _HEADINGS:
            # A row with more cells than headings may be a formula cut at a decimal comma.
            return [
                (n, [cells[0], cells[column]] if column < len(cells) <= len(headings) else [])
                for n, cells in rows[1:]
            ]
    return rows


def parse(formula: str) -> Program:
    """The operations of a formula. An InputError says what is wrong with it, in a clause.

    >>> [text for _, text in parse("2 * (Peak 1 - `LPC 18:1/0:0`)")]
    ['2', 'Peak 1', 'LPC 18:1/0:0', '-', '*']
    """
    if len(formula) > _MOST_CHARACTERS:
        raise InputError(f"is over {_MOST_CHARACTERS:,} characters long. Split it into several.")
    return _Parser(_tokens(formula.strip())).whole()


def evaluate(program: Program, values: Mapping[str, np.ndarray], rows: int) -> np.ndarray:
    """NaN wherever any part of the formula has no finite value.

    >>> evaluate(parse("1 / (1 / a)"), {"a": np.array([4.0, 0.0])}, 2).tolist()
    [4.0, nan]
    """
    stack, is_gap = [], np.zeros(rows, bool)
    with np.errstate(all="ignore"):
        for kind, text in program:
            if kind == "name":
                stack.append(values[text])
            elif kind == "number":
                stack.append(np.full(rows, float(text)))
            else:
                right = stack.pop()
                stack.append(_OPERATIONS[text](stack.pop(), right))
            is_gap |= ~np.isfinite(stack[-1])
    return np.where(is_gap, np.nan, stack[0])


def _tokens(formula: str) -> Program:
    for typeset, plain in _TYPESET.items():
        formula = formula.replace(typeset, plain)
    tokens, at = [], 0
    while at < len(formula):
        found = _TOKEN.match(formula, at)
        if found is None:
            raise InputError("has a quote that is not closed. Put one on each side of the name.")
        kind, at = str(found.lastgroup), found.end()
        text = found[kind].strip()
        if kind == "quoted":
            kind, text = "name", text[1:-1]
        tokens.append((kind, "^" if (kind, text) == ("operator", "**") else text))
    return tokens


class _Parser:
    """Recursive descent: sums of products of signed powers."""

    def __init__(self, tokens: Program) -> None:
        self.ahead: Program = [("end", ""), *reversed(tokens)]
        self.program: Program = []

    def whole(self) -> Program:
        self._sum(0)
        if self.ahead[-1][0] != "end":
            raise self._unexpected("an operator")
        return self.program

    def _take(self, *operators: str) -> str | None:
        kind, text = self.ahead[-1]
        return self.ahead.pop()[1] if kind == "operator" and text in operators else None

    def _sum(self, depth: int) -> None:
        self._product(depth)
        while operator := self._take("+", "-"):
            self._product(depth)
            self.program.append(("operator", operator))

    def _product(self, depth: int) -> None:
        self._signed_power(depth)
        while operator := self._take("*", "/"):
            self._signed_power(depth)
            self.program.append(("operator", operator))

    def _signed_power(self, depth: int) -> None:
        if depth > _MOST_DEPTH:
            raise InputError(f"is nested over {_MOST_DEPTH} deep. Split it into several.")
        if sign := self._take("+", "-"):
            self.program.append(("number", "0"))
            self._signed_power(depth + 1)
            self.program.append(("operator", sign))
            return
        self._operand(depth)
        if self._take("^"):
            self._signed_power(depth + 1)
            self.program.append(("operator", "^"))

    def _operand(self, depth: int) -> None:
        kind, text = self.ahead[-1]
        if self._take("("):
            self._sum(depth + 1)
            if not self._take(")"):
                raise self._unexpected("an operator or a closing bracket")
        elif kind in ("name", "number"):
            self.program.append(self.ahead.pop())
            if kind == "name" and self._take("("):
                raise InputError(
                    f"calls '{text}', but a formula is arithmetic only: peaks, numbers, + - * / ^ "
                    "and brackets. If the bracket is part of a name, put that name in `backticks`."
                )
        else:
            raise self._unexpected("a peak or a number")

    def _unexpected(self, wanted: str) -> InputError:
        kind, text = self.ahead[-1]
        found = "ends" if kind == "end" else f"has '{text}'"
        return InputError(f"{found} where {wanted} should stand. Correct it.")
