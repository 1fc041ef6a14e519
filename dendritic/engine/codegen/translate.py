"""Brian2 expressions as C++, with whatever is constant in them worked out once."""

from __future__ import annotations

import ast
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import lru_cache

from dendritic.spiking.code import DRAWS, FIXED, tree

_OPERATORS: dict[type, str] = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.And: "&&", ast.Or: "||", ast.Not: "!",
    ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!=",
    ast.USub: "-", ast.UAdd: "+",
}  # fmt: skip
_OUR_FUNCTIONS = ("exp", "log", "exprel", "expm1", "sinh", "cosh", "tanh", "clip", "sign")
_STEPWISE_FUNCTIONS = ("int", "floor", "ceil", "sign", "timestep", "steps")
_STANDARD_NAMES = {"arcsin": "asin", "arccos": "acos", "arctan": "atan"}
_MOST_MULTIPLIED_POWER = 16


class Constants:
    """Collects constant expressions. The program computes each at its start, in double precision.

    It has them in the array `_constants`, and unrounded in the array that `unrounded` names.
    """

    def __init__(self, unrounded: str = "_constants") -> None:
        self.expressions: list[str] = []
        self._unrounded = unrounded

    def read(self, code: str, real: str) -> str:
        if code not in self.expressions:
            self.expressions.append(code)
        return f"{self._unrounded if real == 'double' else '_constants'}[{self.expressions.index(code)}]"

    def size_of(self, group: str) -> str:
        return self.read(f'job.number("{group}:size")', "double")


class _Kind(IntEnum):
    """Of a value. One that is made of several is of the last kind among them."""

    CONSTANT = 0
    EXACT = 1
    STORED = 2


@dataclass(frozen=True)
class Translator:
    """`variable` gives the code that reads a name. `exact` has that of indices, sizes and the time.

    `parameters` maps the names of constants to their keys. `formulas` are written out in place, and so are
    the names that are `borrowed` from another translator. `draw` is the key of every random draw, in place of
    the member that it names.

    One that `regroups` gathers the constants of a product into one factor. That changes the rounding: 41
    times a 41st is less than 1. So the arguments of a stepwise function are always computed as they are
    written, and in double precision as far as they name nothing stored.
    """

    variable: Callable[[str], str]
    parameters: Mapping[str, str]
    constants: Constants | None
    real: str = "Real"
    exact: Mapping[str, str] = field(default_factory=dict)
    formulas: Mapping[str, str] = field(default_factory=dict)
    borrowed: Mapping[str, Translator] = field(default_factory=dict)
    draw: str = ""
    regroups: bool = False

    def __call__(self, expression: str) -> str:
        return self._code(tree(expression))

    def is_constant(self, expression: str) -> bool:
        return self._kind(tree(expression)) == _Kind.CONSTANT

    def _kind(self, node: ast.expr) -> _Kind:
        return max(map(self._kind_of_name, values_in(node)), default=_Kind.CONSTANT)

    def _kind_of_name(self, name: str) -> _Kind:
        if name in self.borrowed:
            return self.borrowed[name]._kind_of_name(name)
        if name in self.formulas:
            return self._kind(tree(self.formulas[name]))
        if name in self.parameters or name in FIXED or name == "dt":
            return _Kind.CONSTANT
        return _Kind.EXACT if name in self.exact else _Kind.STORED

    def _code(self, node: ast.expr) -> str:
        kind = self._kind(node)
        if kind == _Kind.CONSTANT and self.constants is not None:
            return self._constant(node, self.constants)
        if self.regroups and is_stepwise(node):
            return replace(self, regroups=False)._code(node)
        if kind == _Kind.EXACT and not self.regroups and self.real != "double":
            return f"{self.real}({replace(self, real='double')._code(node)})"
        match node:
            case ast.Constant(value=bool(value)):
                return str(value).lower()
            case ast.Constant(value=value):
                return _literal(float(value))  # type: ignore[arg-type]
            case ast.Name(id=name):
                return self._name(name)
            case ast.UnaryOp(op=op, operand=operand):
                return f"({_OPERATORS[type(op)]}{self._code(operand)})"
            case ast.BoolOp(op=op, values=values):
                # Only code that reads a rule's variables gains from stopping early; a loop would branch.
                sign = _OPERATORS[type(op)][: 2 if self.real == "double" else 1]
                return "bool(" + f" {sign} ".join(f"bool({self._code(value)})" for value in values) + ")"
            case ast.Compare(left=left, ops=[op], comparators=[right]):
                return f"({self._code(left)} {_OPERATORS[type(op)]} {self._code(right)})"
            case ast.BinOp(op=ast.Mult() | ast.Div()) if self.regroups:
                return self._product(node)
            case ast.BinOp():
                return self._operation(node)
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return self._call(name, arguments)
        raise AssertionError(f"{ast.unparse(node)} passed the checks, but has no translation.")

    def _number(self, node: ast.expr) -> str:
        return f"{self.real}({self._code(node)})"

    def _name(self, name: str) -> str:
        if name in self.borrowed:
            return replace(self.borrowed[name], real=self.real)(name)
        if name in self.formulas:
            return self(self.formulas[name])
        if name in self.parameters or name == "dt":
            return f'job.number("value.{self.parameters.get(name, "numerics.dt")}")'
        if name in self.exact:
            return f"{self.real}({self.exact[name]})"
        return _literal(FIXED[name]) if name in FIXED else self.variable(name)

    def _constant(self, node: ast.expr, constants: Constants) -> str:
        borrowed = {
            name: replace(self.borrowed[name], constants=None) for name in values_in(node) & {*self.borrowed}
        }
        code = replace(self, constants=None, real="double", borrowed=borrowed, regroups=False)._code(node)
        return f"{self.real}({constants.read(code, self.real) if 'job.number' in code else code})"

    def _product(self, node: ast.expr) -> str:
        """With all its constant factors and divisors gathered into one factor."""
        factors = _factors(node, "*")
        fixed = [(sign, part) for sign, part in factors if self._kind(part) == _Kind.CONSTANT]
        code = self(" ".join(["1", *(f"{sign} ({ast.unparse(part)})" for sign, part in fixed)]))
        varying = sorted((factor for factor in factors if factor not in fixed), key=lambda factor: factor[0])
        return "(" + " ".join([code, *(f"{sign} {self._code(part)}" for sign, part in varying)]) + ")"

    def _operation(self, node: ast.BinOp) -> str:
        left, right = self._number(node.left), self._number(node.right)
        match node.op:
            case ast.Pow():
                if (power := _whole(node.right)) is not None:
                    return f"functions::whole_power<{power}>({left})"
                return f"{'functions' if self.regroups else 'std'}::pow({left}, {right})"
            case ast.Mod():
                return f"functions::modulo({left}, {right})"
            case ast.FloorDiv():
                return f"std::floor({left} / {right})"
        return f"({left} {_OPERATORS[type(node.op)]} {right})"

    def _call(self, name: str, arguments: list[ast.expr]) -> str:
        if name in DRAWS.values():
            site, member = map(ast.unparse, arguments)
            return f"{self.real}({name}({site}, {self.draw or self.exact.get(member, member)}))"
        texts = [ast.unparse(argument) for argument in arguments]
        if name == "exp" and self.constants is not None:  # it is never exact, so a division can be saved
            return f"functions::exp({replace(self, regroups=True)._number(arguments[0])})"
        if name == "int":
            return f"functions::whole_part<{self.real}>({self._code(arguments[0])})"
        if name == "steps":
            return f"std::nearbyint({self(f'({texts[0]}) / dt')})"
        if name == "timestep":
            return self(f"int(({texts[0]}) / ({texts[1]}) + 1e-3)")
        if name == "log10" and self.regroups:
            return self(f"log({texts[0]}) / log(10)")
        function = (
            f"functions::{name}" if name in _OUR_FUNCTIONS else f"std::{_STANDARD_NAMES.get(name, name)}"
        )
        return f"{function}({', '.join(map(self._number, arguments))})"


@lru_cache(maxsize=4096)
def values_in(node: ast.expr) -> frozenset[str]:
    """Its names, other than those of functions that always give the same."""
    called = {
        call.func.id
        for call in ast.walk(node)
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name)
    }
    names = frozenset(part.id for part in ast.walk(node) if isinstance(part, ast.Name))
    return names - (called - set(DRAWS.values()))


def is_stepwise(node: ast.expr) -> bool:
    """Whether the least change in its arguments can make it jump."""
    match node:
        case ast.Compare() | ast.BinOp(op=ast.Mod() | ast.FloorDiv()):
            return True
        case ast.Call(func=ast.Name(id=name)):
            return name in _STEPWISE_FUNCTIONS
    return False


def _factors(node: ast.expr, sign: str) -> list[tuple[str, ast.expr]]:
    match node:
        case ast.BinOp(left=left, op=ast.Mult(), right=right):
            return _factors(left, sign) + _factors(right, sign)
        case ast.BinOp(left=left, op=ast.Div(), right=right):
            return _factors(left, sign) + _factors(right, "/" if sign == "*" else "*")
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return [("*", tree("-1")), *_factors(operand, sign)]
    return [(sign, node)]


def _whole(node: ast.expr) -> int | None:
    try:
        value = ast.literal_eval(node)
    except ValueError:
        return None
    return int(value) if value == int(value) and abs(value) <= _MOST_MULTIPLIED_POWER else None


def _literal(value: float) -> str:
    # The loops are compiled on the promise that all numbers are finite.
    return repr(min(value, 1e38) if value == float("inf") else value)
