"""How large code may be. Far beyond these limits, Brian2's algebra or the compiler would never finish."""

from __future__ import annotations

import ast
from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from dendritic.base.errors import InputError
from dendritic.base.wording import shortened

#: Of one piece of code, such as a population's equations with its channels.
MOST_CHARACTERS, MOST_LINES = 100_000, 500
#: Of one expression, with the named expressions in it written out.
MOST_DEPTH, MOST_NESTED_CALLS, MOST_PARTS = 120, 20, 20_000
MOST_EXPONENT = 100_000
#: Of a rule's differential equations, which are solved symbolically: in a scope, in a chain, and in a circle.
MOST_SOLVED, MOST_CHAINED, MOST_IN_A_CIRCLE = 16, 4, 2

_TOO_DEEP = f"is more than {MOST_DEPTH} operations deep. Simplify it, or gather a sum's terms in brackets"
#: Brian2's check of units goes over the arguments of these functions so many times.
_VISITS = {"clip": 4, "abs": 2, "sqrt": 2, "floor": 2, "ceil": 2}
_MOST_VISITS = 4**5
_MOST_SHOWN = 80
_OPERATIONS = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide, ast.Pow: np.power,
    ast.FloorDiv: np.floor_divide, ast.Mod: np.mod,
}  # fmt: skip


class _Extent(NamedTuple):
    """`power` is the highest to which a part is raised. `values` are two, for two values of the names."""

    depth: int
    calls: int
    parts: int
    power: float
    values: np.ndarray


def check_length(code: str, lines: int = 1) -> None:
    for count, most, what in (
        (len(code), MOST_CHARACTERS, "characters"),
        (lines, MOST_LINES, "lines of code"),
    ):
        if count > most:
            raise InputError(f"has {count:,} {what} in one place, and the limit is {most:,}. Simplify it.")


def parsed(expression: str) -> ast.expr | None:
    """None if it is not an expression."""
    try:
        return ast.parse(expression.strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        if isinstance(error, RecursionError | MemoryError) or "too many nested" in str(error):
            raise _refusal(expression, _TOO_DEEP) from None
        return None


def check_size(texts: Iterable[str], named: Mapping[str, str] | None = None) -> None:
    """Before anything recursive, or Brian2, sees them. What is not an expression is left to later checks.

    The `texts` may use the `named` expressions.
    """
    expressions = {text: node for text in texts if (node := parsed(text))}
    formulas = {name: node for name, text in (named or {}).items() if (node := parsed(text))}
    for text, node in expressions.items():
        if _depth(node) > MOST_DEPTH:
            raise _refusal(text, _TOO_DEEP)
    used = {
        name: {it.id for it in ast.walk(node) if isinstance(it, ast.Name)} & formulas.keys()
        for name, node in formulas.items()
    }
    try:
        order = list(TopologicalSorter(used).static_order())
    except CycleError:
        return  # Brian2 names the circle
    known: dict[str, _Extent] = {}
    for name in order:
        known[name] = _checked(name, formulas[name], known)
    for text, node in expressions.items():
        _checked(text, node, known)


def check_solvable(rates: Mapping[str, set[str]]) -> None:
    """`rates` has the names in each of a scope's differential equations."""
    if len(rates) <= MOST_SOLVED:
        reached = {name: {name, *(used & rates.keys())} for name, used in rates.items()}
        for _ in rates:
            reached = {name: set().union(*(reached[it] for it in own)) for name, own in reached.items()}
        circles = [{it for it in own if name in reached[it]} for name, own in reached.items()]
        if all(len(it) <= MOST_CHAINED for it in reached.values()) and all(
            len(it) <= MOST_IN_A_CIRCLE for it in circles
        ):
            return
    raise InputError(
        f"can solve at most {MOST_SOLVED} differential equations in a scope, each depending on at most "
        f"{MOST_CHAINED - 1} others, and at most {MOST_IN_A_CIRCLE} on each other. Move them to a population."
    )


def excerpt(code: str) -> str:
    """As much of it as a message has room for."""
    return shortened(" ".join(code.split()), _MOST_SHOWN)


def _refusal(text: str, fault: str) -> InputError:
    return InputError(f"cannot use `{excerpt(text)}`, which {fault}.")


def _depth(node: ast.AST) -> int:
    """Without recursion, which the limit is to guard."""
    depth, level = 0, [node]
    while level := [it for part in level for it in ast.iter_child_nodes(part) if isinstance(it, ast.expr)]:
        depth += 1
    return depth


def _checked(text: str, node: ast.expr, known: Mapping[str, _Extent]) -> _Extent:
    with np.errstate(all="ignore"):
        extent = _extent(node, known)
    faults = {
        _TOO_DEEP: extent.depth > MOST_DEPTH,
        f"nests more than {MOST_NESTED_CALLS} functions or powers. Simplify it": extent.calls
        > MOST_NESTED_CALLS,
        f"has more than {MOST_PARTS:,} names, numbers and operations. Simplify it": extent.parts > MOST_PARTS,
        f"has a power that overflows, or an exponent above {MOST_EXPONENT:,}. Lower it": extent.power
        > MOST_EXPONENT,
        f"nests too many of {', '.join(_VISITS)}. Give the inner ones names": _visits(node) > _MOST_VISITS,
    }
    names_others = any(isinstance(it, ast.Name) and it.id in known for it in ast.walk(node))
    for fault in filter(faults.get, faults):
        raise _refusal(text, f"with its named expressions written out {fault}" if names_others else fault)
    return extent


def _extent(node: ast.expr, known: Mapping[str, _Extent]) -> _Extent:
    match node:
        case ast.Name(id=name):
            return known.get(name) or _Extent(0, 0, 1, 1, np.array([0.9, 1.1]))
        case ast.Constant(value=int(value) | float(value)):
            return _Extent(0, 0, 1, 1, np.full(2, float(min(value, 1e308))))
    inner = [_extent(it, known) for it in _operands(node)] or [_extent(ast.Constant(1), known)]
    depth, calls = 1 + max(it.depth for it in inner), max(it.calls for it in inner)
    power, values = max(it.power for it in inner), inner[0].values
    match node:
        case ast.Call():
            calls += 1
        case ast.UnaryOp(op=ast.USub()):
            values = -values
        case ast.BinOp(op=op) if type(op) in _OPERATIONS:
            right = inner[1].values
            values = _OPERATIONS[type(op)](values, right)
            calls += isinstance(op, ast.Pow)
            # Brian2 works out a power to a fixed exponent digit for digit, even where names cancel in it.
            if isinstance(op, ast.Pow) and np.isclose(*right):
                overflows = (
                    np.isinf(values).any() and np.isfinite(inner[0].values).all() and inner[0].values.all()
                )
                power = np.inf if overflows else max(power, inner[0].power * abs(right[0]))
    return _Extent(depth, calls, 1 + sum(it.parts for it in inner), power, values)


def _visits(node: ast.expr) -> int:
    name = node.func.id if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) else ""
    return _VISITS.get(name, 1) * max(map(_visits, _operands(node)), default=1)


def _operands(node: ast.expr) -> list[ast.expr]:
    if isinstance(node, ast.Call):
        return node.args
    return [it for it in ast.iter_child_nodes(node) if isinstance(it, ast.expr)]
