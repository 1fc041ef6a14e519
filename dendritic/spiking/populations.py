"""From a model's populations to groups, refusing faulty ones before anything is compiled."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from brian2 import Equations, amp, hertz, second, volt
from brian2.core.variables import Variable
from brian2.equations.codestrings import Expression
from brian2.equations.equations import (
    BOOLEAN,
    DIFFERENTIAL_EQUATION,
    FLOAT,
    INTEGER,
    PARAMETER,
    SUBEXPRESSION,
    SingleEquation,
)
from brian2.units.fundamentalunits import DIMENSIONLESS

from dendritic.base.errors import InputError, suggestion
from dendritic.model import Model
from dendritic.model.circuit import ByZone, Population
from dendritic.model.model import MAX_CELLS
from dendritic.model.parts import amended, as_text
from dendritic.spiking import code
from dendritic.spiking.channels import channels_in, check_channels, with_channels
from dendritic.spiking.code import Checker, Seeding, Statement, names_in, quantity_of, within
from dendritic.spiking.constants import Namespace, Values
from dendritic.spiking.evaluate import Setting
from dendritic.spiking.group import GRAINS, Address, Group, Noise, Poisson, is_potential, quantities_of
from dendritic.spiking.limits import check_size

#: The cells that have segments, and whose activity is the layer's; and those segments.
PRINCIPAL, SEGMENTS = "pyramidal", "segment"
#: A segment's distance from the soma, in a model whose segments have one.
DISTANCE = "distance"
#: 1 from a spike until the end of its refractory period, which wiring.py sends after it.
REFRACTORY = "in_refractory_period"

_FLAGS = {
    PARAMETER: {"constant"},
    SUBEXPRESSION: {"constant over dt", "shared"},
    DIFFERENTIAL_EQUATION: {"unless refractory"},
}


@dataclass(frozen=True)
class _Draft:
    """A population with its equations read, before names are traced to other populations."""

    population: Population
    equations: Equations
    crossing: str
    reset: tuple[Statement, ...]
    flagged: Mapping[str, frozenset[str]]
    white_noises: Mapping[str, str]


def layer_groups(model: Model, values: Values, *, feedback: bool, afferents: bool) -> dict[str, Group]:
    """The groups of a run, each before those that it can read. The segments' size is left at 0."""
    present = {name: it for name, it in model.populations.items() if afferents or not it.only_with_afferents}
    for name, per in ((PRINCIPAL, "cell"), (SEGMENTS, "segment")):
        if name not in present or present[name].per != per or present[name].count != 1:
            raise InputError(f'A circuit needs the population {name}, with per = "{per}" and a count of 1.')
    if model.channels:
        check_channels(model, _all_variables(model))
    drafts = {}
    for name in sorted(present, key=lambda name: (name != PRINCIPAL, GRAINS.index(present[name].per))):
        with within(f"The population {name}"):
            drafts[name] = _draft(name, present[name], model, feedback)
    groups = {}
    for name in drafts:
        with within(f"The population {name}"):
            groups[name] = _Tracer(name, drafts, model, values).group()
    return groups


def _all_variables(model: Model) -> set[str]:
    names = {"alive", "silenced"}
    for name, part in model.populations.items():
        with within(f"The population {name}"):
            names.update(
                code.read_equations(part.equations), code.read_equations(part.with_feedback.equations)
            )
    return names


def _draft(name: str, population: Population, model: Model, feedback: bool) -> _Draft:
    _check_keys(name, population)
    text, reset = population.equations, population.reset
    if feedback:
        text = amended(text, population.with_feedback.equations)
        reset += "\n" + population.with_feedback.reset
    text, seeded = with_channels(text, model), Seeding(name)
    if name == SEGMENTS and (random := re.search(r"\b(xi(_\w+)?|randn?)\b", re.sub("#.*", "", text))):
        raise InputError(f"cannot use {random[0]}: the seed does not reach a segment's equations.")
    implied = {"alive"} if name == PRINCIPAL else set()
    implied |= {"silenced"} if population.threshold else set()
    text += "".join(f"\n{variable} : 1" for variable in sorted(implied))
    if population.refractory:
        text = with_refractoriness(text) + f"\n{REFRACTORY} : 1"
    lines = code.read_equations(seeded(text)).values()
    flagged = {
        flag: frozenset(line.varname for line in lines if flag in line.flags)
        for flags in _FLAGS.values()
        for flag in flags
    }
    if not population.refractory:
        flagged["unless refractory"] = frozenset()
    equations = Equations([_plain(line, line.varname in flagged["unless refractory"]) for line in lines])
    code.check_new_names([*equations, *population.parameters, *population.reads], ["column_index"])
    code.check_words(population.threshold)
    crossing, statements = seeded(population.threshold.strip()), code.read_statements(seeded(reset))
    if population.refractory:
        crossing = with_refractoriness(crossing)
        statements = (Statement(REFRACTORY, "=", "1"), *statements_with_refractoriness(statements))
    formulas = {it: equations[it].expr.code for it in sorted(equations.subexpr_names)}
    check_size([crossing, *(it.expression for it in statements)], formulas)
    return _Draft(population, equations, crossing, statements, flagged, seeded.white_noises)


def with_refractoriness(text: str) -> str:
    """With Brian2's `not_refractory` in terms of the variable that is stored."""
    return re.sub(r"\bnot_refractory\b", f"({REFRACTORY} < 0.5)", text)


def statements_with_refractoriness(statements: Iterable[Statement]) -> tuple[Statement, ...]:
    return tuple(it._replace(expression=with_refractoriness(it.expression)) for it in statements)


def _check_keys(name: str, population: Population) -> None:
    code.check_words(" ".join(population.parameters))
    if population.per == "segment" and name != SEGMENTS:
        raise InputError(
            f'has per = "segment", but there is one kind of segment. Amend the population {SEGMENTS}.'
        )
    if (population.reset or population.refractory) and not population.threshold:
        raise InputError("has a reset or a refractory period, but no threshold.")
    if name == SEGMENTS and (
        population.threshold or population.noise or population.poisson or population.electrode
    ):
        raise InputError("cannot have a threshold, noise or an electrode.")
    if name != SEGMENTS and (population.sums or population.reads):
        raise InputError("has sums or reads, which are for segments.")
    if name in (PRINCIPAL, SEGMENTS) and not population.voltage:
        raise InputError("needs `voltage`, the name of its membrane potential.")
    if name == PRINCIPAL and not population.threshold:
        raise InputError("needs a threshold.")


def _plain(line: SingleEquation, is_clamped: bool) -> SingleEquation:
    """An equation with its flags written out, as far as they change anything under forward Euler."""
    name = line.varname
    code.check_flags(name, line.flags, _FLAGS[line.type])
    if line.type == PARAMETER:
        if line.var_type != FLOAT:
            raise InputError(f"cannot store {name} as {line.var_type}. Give it a unit, or `: 1`.")
        return line
    text = line.expr.code
    if is_clamped:
        text = f"(1 - {REFRACTORY}) * ({text})"
    if "shared" in line.flags:  # all members get the draws of the first
        text = re.sub(r"(_draw\(\d+), i\)", r"\1, 0)", text)
    if line.var_type == INTEGER and "constant over dt" in line.flags:  # Brian2 cuts only what it stores
        text = f"int({text})"
    expression = line.expr if text == line.expr.code else Expression(text)
    return SingleEquation(
        line.type, name, line.dim, BOOLEAN if line.var_type == BOOLEAN else FLOAT, expression
    )


class _Tracer:
    """Finds what each name of one population stands for, and checks the units."""

    def __init__(self, name: str, drafts: Mapping[str, _Draft], model: Model, values: Values) -> None:
        self._name, self._drafts, self._model = name, drafts, model
        self._population, self._equations = drafts[name].population, drafts[name].equations
        self._channels = channels_in(self._population.equations, model)
        self._namespace = Namespace(
            values,
            f"populations.{name}",
            *(f"channels.{it}" for it in self._channels),
            varying={it for draft in drafts.values() for it in draft.equations} | {"i", "N"},
        )

    def group(self) -> Group:
        draft, population = self._drafts[self._name], self._population
        reads = {name: self._in_cell(by_zone) for name, by_zone in population.reads.items()}
        made_up = code.temporaries(draft.reset, self._equations) - set(self._equations)
        self._namespace.check_temporaries(made_up)
        expressions = [line.expr.code for line in self._equations.values() if line.expr]
        used = names_in(*expressions, draft.crossing, *(statement.expression for statement in draft.reset))
        foreign = used - {*self._equations, *reads, *made_up, *code.BUILT_IN}
        owners = {
            name: owner for name in sorted(foreign - self._namespace.own) if (owner := self._owner(name))
        }
        links = dict(owners)
        if self._name == SEGMENTS:  # a compartment serves one cell after another, so it holds a copy
            reads |= {
                name: (Address(links.pop(name), name),) * 2
                for name, owner in owners.items()
                if self._drafts[owner].population.per != "layer"
            }
        copies = [SingleEquation(PARAMETER, name, self._line(pair[0]).dim) for name, pair in reads.items()]
        equations = self._equations + Equations(copies)
        constants = self._namespace.keys(foreign - owners.keys(), list(equations))
        for name in (*equations, *constants):
            if name.endswith(("_pre", "_post")):
                raise InputError(f"has {name}, but Brian2 reserves the endings _pre and _post. Rename it.")
        known = quantities_of(equations) | self._namespace.quantities(constants)
        known |= {name: quantity_of(name, self._line(Address(it, name)).dim) for name, it in links.items()}
        self._check_units(draft, known | {name: quantity_of(name) for name in ("i", "N")})
        width = {"cell": self._model.layer.cells_per_column, "column": 1}.get(
            population.per, 0
        ) * population.count
        if width * self._model.layer.columns > MAX_CELLS:
            raise InputError(f"has more members than the limit of {MAX_CELLS:,}. Lower its count.")
        conditions = {
            "silenced": "silenced < 0.5",
            "alive": "alive > 0",
            REFRACTORY: f"{REFRACTORY} < 0.5",
        }
        return Group(
            self._name,
            population,
            size=population.count if population.per == "layer" else width * self._model.layer.columns,
            width=width,
            equations=equations,
            crossing=draft.crossing,
            may_fire=" and ".join(text for name, text in conditions.items() if name in equations),
            reset=draft.reset,
            clamped=draft.flagged["unless refractory"],
            links=links,
            constants=constants,
            initial=self._initial(),
            noises=tuple(map(self._noise, population.noise)),
            poisson=tuple(map(self._poisson, population.poisson)),
            sums={name: self._summed(name, by_zone) for name, by_zone in population.sums.items()},
            reads=reads,
            shared=draft.flagged["shared"],
            held=draft.flagged["constant over dt"],
            white_noises=draft.white_noises,
        )

    def _line(self, address: Address) -> SingleEquation:
        return self._drafts[address.group].equations[address.name]

    def _owner(self, name: str) -> str | None:
        """The other population that has a variable of this name."""
        owners = [other for other, draft in self._drafts.items() if name in draft.equations]
        if len(owners) > 1:
            raise InputError(f"uses {name}, which both {owners[0]} and {owners[1]} have. Rename one.")
        for owner in owners:
            theirs = self._drafts[owner].population
            if GRAINS.index(theirs.per) < GRAINS.index(self._population.per) or theirs.count > 1:
                raise InputError(
                    f"uses {name}, but has many members of {owner} to read it from. Use a projection."
                )
            if self._line(Address(owner, name)).type == SUBEXPRESSION:
                raise InputError(
                    f"uses {name}, an expression of {owner}. It can read only that one's variables."
                )
            if self._population.count > 1 and theirs.per == "cell":
                raise InputError(f"uses {name} of {owner}, so its count must be 1.")
        return owners[0] if owners else None

    def _own(self, name: str, role: str, *kinds: str) -> SingleEquation:
        fitting = [other for other, line in self._equations.items() if line.type in kinds]
        if name not in fitting:
            kind = "a variable without an equation" if kinds == (PARAMETER,) else "a state variable"
            raise InputError(f"gives {role} for {name}, which is not {kind}. {suggestion(name, fitting)}")
        return self._equations[name]

    def _in_cell(self, by_zone: ByZone) -> tuple[Address, Address]:
        cell = self._drafts[PRINCIPAL].equations
        variables = sorted(cell.diff_eq_names | cell.parameter_names)
        for name in (by_zone.basal, by_zone.apical):
            if name not in variables:
                raise InputError(
                    f"names {name}, which is not a variable of its cell. {suggestion(name, variables)}"
                )
        if cell[by_zone.basal].dim is not cell[by_zone.apical].dim:
            raise InputError(f"pairs {by_zone.basal} with {by_zone.apical}, which has another unit.")
        return Address(PRINCIPAL, by_zone.basal), Address(PRINCIPAL, by_zone.apical)

    def _summed(self, name: str, by_zone: ByZone) -> tuple[Address, Address]:
        line, targets = self._own(name, "a sum", *_FLAGS), self._in_cell(by_zone)
        for target in targets:
            if self._line(target).type != PARAMETER or self._line(target).dim is not line.dim:
                raise InputError(
                    f"sums {name} into {target.name}, which needs the same unit and no equation."
                )
        return targets

    def _check_units(self, draft: _Draft, known: Mapping[str, Variable]) -> None:
        checker, population = Checker(known), self._population
        for title, channel in self._channels.items():
            with within(f"has the channel {title}, which"):
                checker.equations(self._equations, code.read_equations(channel.equations))
        checker.equations(self._equations, self._equations)
        if draft.crossing:
            checker.condition(draft.crossing, "its threshold")
        if population.refractory:
            self._namespace.formula(population.refractory, second.dim, "its refractory period")
        for statement in draft.reset:
            if statement.target in known:
                self._own(statement.target, "a reset", DIFFERENTIAL_EQUATION, PARAMETER)
        checker.statements(draft.reset)
        if population.voltage:
            kinds = _FLAGS if self._name == SEGMENTS else [DIFFERENTIAL_EQUATION]
            self._own(population.voltage, "`voltage`", *kinds)
            checker.expression(population.voltage, volt.dim, "`voltage`")
        if population.electrode:
            self._own(population.electrode, "an electrode", PARAMETER)
            checker.expression(population.electrode, amp.dim, "its electrode")

    def _initial(self) -> dict[str, Setting]:
        """Unless it is given, a voltage named `v` or `v_...` starts at rest, and anything else at 0."""
        formulas = {
            name: "E_rest"
            for name in sorted(self._equations.diff_eq_names)
            if is_potential(name, self._equations)
        }
        formulas |= {"alive": "1"} if self._name == PRINCIPAL else {}
        formulas = {name: it for name, it in formulas.items() if name not in self._population.initial}
        formulas |= self._population.initial
        for channel in self._channels.values():
            formulas |= {name: as_text(value) for name, value in channel.initial.items()}
        settings = {}
        earlier = {name: quantity_of(name) for name in ("i", "N")}
        for name, formula in formulas.items():
            dimensions = self._own(name, "an initial value", DIFFERENTIAL_EQUATION, PARAMETER).dim
            what = f"the initial value of {name}"
            settings[name] = Setting(*self._namespace.formula(formula, dimensions, what, earlier))
            if self._name == SEGMENTS and names_in(settings[name].expression) & {"i", *code.DRAWS}:
                raise InputError(f"starts all its members alike, so {what} cannot differ between them.")
            earlier[name] = quantity_of(name, dimensions)
        return settings

    def _settings(self, what: str, *formulas: tuple[str, Any]) -> list[Setting]:
        return [Setting(*self._namespace.formula(*formula, what)) for formula in formulas]

    def _noise(self, name: str) -> Noise:
        given, line = self._population.noise[name], self._own(name, "noise", PARAMETER)
        moved = self._own(given.moves, "`moves`", DIFFERENTIAL_EQUATION) if given.moves else line
        shares = [(share, DIMENSIONLESS) for share in (given.shared, given.shared_by_layer)]
        sizes = [(given.deviation, moved.dim), (given.tau, second.dim)]
        return Noise(name, given.moves, *self._settings(f"the noise of {name}", *sizes, *shares))

    def _poisson(self, name: str) -> Poisson:
        given = self._population.poisson[name]
        line = self._own(name, "Poisson events", DIFFERENTIAL_EQUATION, PARAMETER)
        formulas = [(given.rate, hertz.dim), (given.amount, line.dim)]
        return Poisson(name, *self._settings(f"the Poisson events of {name}", *formulas))
