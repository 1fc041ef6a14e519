"""Brian2's abstract code: reading it, and checking its names and units before anything is compiled."""

from __future__ import annotations

import ast
import keyword
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from itertools import count
from typing import Any, NamedTuple

from brian2 import Equations, Function, second
from brian2.core.functions import DEFAULT_CONSTANTS, DEFAULT_FUNCTIONS
from brian2.core.namespace import DEFAULT_UNITS
from brian2.core.variables import Variable
from brian2.equations.equations import BOOLEAN
from brian2.parsing.expressions import is_boolean_expression, parse_expression_dimensions
from brian2.units.fundamentalunits import DIMENSIONLESS, get_dimensions, get_unit_for_display

from dendritic.base.draws import text_key
from dendritic.base.errors import IN_BRIAN2, InputError, suggestion
from dendritic.spiking import limits
from dendritic.spiking.syntax import check_syntax

#: `rand()` and `randn()` become these, of a place in the code and a member, so that the seed decides.
DRAWS = {"rand": "uniform_draw", "randn": "normal_draw"}
FUNCTIONS = {
    **{name: function for name, function in DEFAULT_FUNCTIONS.items() if name != "poisson"},
    **{name: Function(None, arg_units=[1, 1], return_unit=1, stateless=False) for name in DRAWS.values()},
    "steps": Function(None, arg_units=[second], return_unit=1),
}
#: The values of units, and of pi and the like.
FIXED = {name: float(unit) for name, unit in DEFAULT_UNITS.items()} | {
    name: float(constant.value) for name, constant in DEFAULT_CONSTANTS.items()
}
BUILT_IN = frozenset({"t", "dt", "i", "N", "poisson", *FUNCTIONS, *FIXED} - {"steps"})

_CPP_WORDS = """
alignas alignof and_eq asm auto bitand bitor bool case catch char compl const const_cast constexpr decltype
default delete do double dynamic_cast enum explicit export extern false float friend goto inline long
mutable namespace new noexcept not_eq nullptr operator or_eq private protected public register
reinterpret_cast short signed sizeof static static_assert static_cast struct switch template this
thread_local throw true typedef typeid typename union unsigned using virtual void volatile wchar_t xor
xor_eq int32_t int64_t size_t errno linux unix stdin stdout stderr EOF INFINITY M_E M_PI NAN NULL
"""
_RESERVED = {*_CPP_WORDS.split(), *keyword.kwlist} - {"and", "or", "not", "True", "False"}
_WHITE_NOISE = re.compile(r"\bxi(?:_\w+)?\b")
_ELSEWHERE = {
    "shared": 'Make it a parameter, or a variable of a population with per = "layer".',
    "linked": "Leave its line out: code can name another population's variable as it is.",
    **dict.fromkeys(("event-driven", "clock-driven", "summed"), f"For that, {IN_BRIAN2}."),
}


class Statement(NamedTuple):
    target: str
    operator: str
    expression: str

    def __str__(self) -> str:
        return " ".join(self)

    @property
    def is_increment(self) -> bool:
        return self.operator in ("+=", "-=")


def quantity_of(name: str, dimensions: Any = DIMENSIONLESS, is_boolean: bool = False) -> Variable:
    """What the unit check has to know of a name."""
    return Variable(name, dimensions=dimensions, dtype=bool if is_boolean else float)


_ALWAYS_KNOWN = {
    **FUNCTIONS,
    **DEFAULT_CONSTANTS,
    **{name: quantity_of(name, get_dimensions(unit)) for name, unit in DEFAULT_UNITS.items()},
    **{name: quantity_of(name, second.dim) for name in ("t", "dt")},
}


@contextmanager
def within(part: str) -> Iterator[None]:
    """Say which part of the model a fault is in, on one line."""
    try:
        yield
    except InputError as error:
        as_written = re.sub(r"uniform_draw\(\d+, \w+\)", "rand()", str(error))
        as_written = re.sub(r"normal_draw\(\d+, \w+\)", "randn()", as_written)
        raise InputError(" ".join(f"{part} {as_written}".split())) from None


def check_words(text: str) -> None:
    limits.check_length(text)
    for word in re.findall(r"[^\W\d]\w*", re.sub("#.*", "", text)):
        if word in ("if", "else"):
            raise InputError(f"uses {word}, which is a reserved word. Multiply by int(condition) instead.")
        if word in _RESERVED or word.startswith("_") or not word.isascii():
            fault = "is a reserved word" if word.isascii() else "has letters that C++ does not take"
            raise InputError(f"uses {word}, which {fault}. Rename it.")


def check_new_names(names: Iterable[str], taken: Iterable[str] = ()) -> None:
    """A name that meant two things would silently hide one of them."""
    taken = {*BUILT_IN, *keyword.kwlist, "xi", *taken}
    for name in names:
        check_words(name)
        if name in taken or not name.isidentifier():
            fault = "that name is taken" if name in taken else "a name must be one word"
            raise InputError(f"defines {name}, but {fault}. Rename it.")
        taken.add(name)


def check_flags(name: str, flags: Iterable[str], allowed: Iterable[str]) -> None:
    for flag in sorted({*flags} - {*allowed}):
        raise InputError(
            f"gives {name} the flag ({flag}), which it cannot have here. {_ELSEWHERE.get(flag, '')}"
        )


@lru_cache(maxsize=256)
def read_equations(text: str) -> Equations:
    check_words(text)
    sides = [piece.partition("=") for piece in re.sub("#.*", "", text).split(":")[:-1]]
    limits.check_length(text, len(sides))
    lines = [(left.strip().rpartition("\n")[2].strip(), " ".join(right.split())) for left, _, right in sides]
    limits.check_size([it for _, it in lines], {name: it for name, it in lines if name.isidentifier()})
    try:
        return Equations(text)
    except Exception as error:  # Brian2's parser raises errors of many kinds
        _check_lines(text)
        raise InputError(f"cannot be read: {error}") from None


def _check_lines(equations: str) -> None:
    """Name the equation at fault, which Brian2's message does not."""
    for line in re.sub("#.*", "", equations).splitlines():
        if is_whole := re.fullmatch(r"\s*(?:\w+|d\w+\s*/\s*dt)\s*=([^=:][^:]*):[^:]*", line):
            tree(is_whole[1])
    unfinished = r"^\s*((?:\w+|d\w+\s*/\s*dt)\s*=(?!=))[^:]*?(?=^\s*[\w/ ]+=(?!=)|^\s*\w+\s*:|\Z)"
    if found := re.search(unfinished, re.sub("#.*", "", equations), re.MULTILINE):
        raise InputError(f"cannot be read: there is no unit after `{found[1]} ...`. Add one, as in `: volt`.")


@lru_cache(maxsize=4096)
def tree(expression: str) -> ast.expr:
    """The caller must leave it as it is."""
    if (node := limits.parsed(expression)) is None:
        check_words(expression)
        raise InputError(
            f"has {limits.excerpt(expression)!r}, which is not an expression.{_hint(expression)}"
        )
    check_syntax(expression, node, FUNCTIONS)
    return node


def _hint(text: str) -> str:
    if sign := next((letter for letter in text if not letter.isascii()), None):
        return f" Write {sign} ({unicodedata.name(sign, 'a special sign').lower()}) in plain ASCII."
    return " Within code, write a quantity as in 2 * ms." if re.search(r"\b[\d.]+ *[a-zA-Z]", text) else ""


def names_in(*expressions: str) -> set[str]:
    nodes = (node for text in expressions if text for node in ast.walk(tree(text)))
    return {node.id for node in nodes if isinstance(node, ast.Name)}


def read_statements(code: str) -> tuple[Statement, ...]:
    check_words(code)
    lines = list(_statement_lines(code))
    limits.check_length(code, len(lines))
    return tuple(map(_statement, lines))


def _statement(line: str) -> Statement:
    parts = re.fullmatch(r"(\w+)\s*(\*\*|//|[-+*/%]?)=(.*)", line)
    if not parts or not parts[1].isidentifier() or (node := limits.parsed(parts[3])) is None:
        raise InputError(
            f"has {limits.excerpt(line)!r}, which is not a statement such as `x += 1`.{_hint(line)}"
        )
    target, sign, expression = parts.groups()
    limits.check_size([expression])
    if sign in ("**", "//", "%"):
        return Statement(target, "=", f"{target} {sign} ({ast.unparse(node)})")
    return Statement(target, f"{sign}=", ast.unparse(node))


def _statement_lines(code: str) -> Iterator[str]:
    """A statement goes on to the next line while a bracket is open."""
    line = ""
    for piece in re.split(r"[;\n]", re.sub("#.*", "", code)):
        line = f"{line} {piece}".strip()
        if line and line.count("(") <= line.count(")"):
            yield line
            line = ""
    if line:
        yield line


def temporaries(statements: Iterable[Statement], known: Iterable[str]) -> set[str]:
    """The names that statements make up. One that is never read is a slip for a variable."""
    known, statements = set(known), list(statements)
    read = names_in(*(statement.expression for statement in statements))
    for target, operator, _ in statements:
        if target not in known and (operator != "=" or target not in read):
            raise InputError(
                f"changes {target}, which is not a variable. {suggestion(target, sorted(known))}"
            )
        known.add(target)
    return known


class Seeding:
    """Rewrites random terms. Each gets a number of its own, which follows from the part's name."""

    def __init__(self, part: str) -> None:
        self._sites = count(text_key(part) % 2**23)
        #: The name, such as `xi`, that each of these draws stands for.
        self.white_noises: dict[str, str] = {}

    def __call__(self, text: str, member: str = "i") -> str:
        if member == "i":  # only a population is integrated step by step, and so can have white noise
            draws = {
                name: f"normal_draw({next(self._sites)}, i)"
                for name in sorted(set(_WHITE_NOISE.findall(text)))
            }
            self.white_noises |= {draw: name for name, draw in draws.items()}
            text = _WHITE_NOISE.sub(lambda xi: f"({draws[xi[0]]} / sqrt(dt))", text)
        return re.sub(
            r"\b(randn?)\(\s*\)", lambda call: f"{DRAWS[call[1]]}({next(self._sites)}, {member})", text
        )


class Checker:
    """Checks units against the `known` names."""

    def __init__(self, known: Mapping[str, Variable]) -> None:
        self._known = {**_ALWAYS_KNOWN, **known}

    def expression(self, text: str, wanted: Any, what: str) -> None:
        found = self._dimensions(text, what)
        if found is not wanted:
            units = f"{get_unit_for_display(found)}, where {get_unit_for_display(wanted)} is needed"
            raise InputError(f"has a fault in {what}: the unit of {limits.excerpt(text)} is {units}.")

    def condition(self, text: str, what: str) -> None:
        self._dimensions(text, what)
        if not self._is_boolean(text, what):
            raise InputError(f"has a fault in {what}: {limits.excerpt(text)} is not true or false.")

    def equations(self, equations: Equations, names: Iterable[str]) -> None:
        for name in names:
            line = equations[name]
            if line.expr is not None:
                wanted = line.dim / second.dim if name in equations.diff_eq_names else line.dim
                self.expression(line.expr.code, wanted, f"its equation for {name}")
                if line.var_type == BOOLEAN:
                    self.condition(line.expr.code, f"its equation for {name}")

    def statements(self, statements: Iterable[Statement]) -> None:
        inner = Checker(self._known)
        for statement in statements:
            target, operator, text = statement
            what = f"`{statement}`"
            if target not in inner._known:
                dimensions = inner._dimensions(text, what)
                inner._known[target] = quantity_of(target, dimensions, inner._is_boolean(text, what))
            inner.expression(
                text, DIMENSIONLESS if operator in ("*=", "/=") else inner._known[target].dim, what
            )

    def _dimensions(self, text: str, what: str) -> Any:
        check_words(text)
        limits.check_size([text])
        for name in sorted(names_in(text) - self._known.keys()):
            fault = "where it has no meaning" if name in BUILT_IN else "before it has a value"
            raise InputError(f"uses {name} in {what}, {fault}.")
        if not text.strip():
            raise InputError(f"leaves {what} empty.")
        with _fault_in(what):
            return parse_expression_dimensions(text.strip(), self._known)

    def _is_boolean(self, text: str, what: str) -> bool:
        with _fault_in(what):
            return bool(is_boolean_expression(text.strip(), self._known))


@contextmanager
def _fault_in(what: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # Brian2's checks raise errors of many kinds
        reason = getattr(error, "msg", None) or error
        raise InputError(f"has a fault in {what}: {reason}") from None
