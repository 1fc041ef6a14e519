"""From a model's rule to hooks whose names, scopes and units have been checked."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

from brian2 import Equations, second
from brian2.equations.equations import DIFFERENTIAL_EQUATION
from brian2.units.fundamentalunits import DIMENSIONLESS

from dendritic.base.errors import InputError, suggestion
from dendritic.model.rule import Rule, Step
from dendritic.spiking import code
from dendritic.spiking.code import Checker, Seeding, Statement, names_in, quantity_of, within
from dendritic.spiking.constants import Namespace, Values, as_expression
from dendritic.spiking.evaluate import Setting
from dendritic.spiking.group import Group
from dendritic.spiking.limits import check_size, check_solvable
from dendritic.spiking.native import native_names
from dendritic.spiking.populations import PRINCIPAL, with_refractoriness
from dendritic.spiking.scopes import NESTING, NEVER, SUPPLIED, Name, membrane_names, own_name, sees

#: The hooks that the engine calls, and what each event happens to.
EVENTS = {
    "on_pre": "axon",
    "on_post": "cell",
    "on_plateau": "segment",
    "on_plateau_end": "segment",
    "on_tick": "segment",
}


@dataclass(frozen=True)
class Action:
    """A step of a hook, with its code read."""

    each: str
    where: str
    do: tuple[Statement, ...]
    prune: str
    grow: str
    offer: bool
    call: str
    after: str


@dataclass(frozen=True)
class CheckedRule:
    """`roots` says what each hook happens to, and `equations` holds each scope's variables.

    `native_names` are those that the rule's C++ reads, if it has any.
    """

    rule: Rule
    names: Mapping[str, Name]
    equations: Mapping[str, Equations]
    roots: Mapping[str, str]
    hooks: Mapping[str, tuple[Action, ...]]
    constants: Mapping[str, str]
    initial: Mapping[str, Setting]
    settings: Mapping[str, Setting]
    weight: str
    draw_key: str
    native_names: list[str]

    def stored(self, scope: str) -> list[str]:
        return [
            key for key, it in self.names.items() if it.scope == scope and it.kind in ("stored", "decaying")
        ]

    def membranes_read(self, group: str, hooks: Iterable[str]) -> set[str]:
        """The names of a group's equations that these hooks read, or the weight, or the rule's C++."""
        actions = [action for hook in hooks for action in self.hooks[hook]]
        waiting = names_in(
            self.weight,
            self.draw_key,
            *self.native_names,
            *(text for it in actions for text in (it.where, it.prune, it.grow, it.after)),
            *(statement.expression for it in actions for statement in it.do),
        )
        read: dict[str, Name] = {}
        while waiting := waiting & self.names.keys() - read.keys():
            read |= {key: self.names[key] for key in waiting}
            waiting = names_in(*(it.origin for it in read.values() if it.kind in ("formula", "sum")))
        return {key for key, it in read.items() if it.kind == "membrane" and it.origin == group}

    @property
    def changes_membranes(self) -> bool:
        written = {it.target for actions in self.hooks.values() for action in actions for it in action.do}
        return any(self.names[name].kind == "membrane" for name in written & self.names.keys())

    @property
    def acts_without_learning(self) -> bool:
        """Whether it changes the course of a run in which no synapse may change."""
        return bool(self.rule.weight) or self.changes_membranes


def learning(rule: Rule, values: Values, groups: Mapping[str, Group]) -> CheckedRule:
    with within(f"The rule {rule.name}"):
        varying = {*membrane_names(groups), *SUPPLIED} - {"never"}
        varying.update(*(code.read_equations(Seeding("")(it, member="0")) for it in rule.variables.values()))
        return _Reader(rule, Namespace(values, "rule", varying=varying), groups).learning()


class _Reader:
    def __init__(self, rule: Rule, namespace: Namespace, groups: Mapping[str, Group]) -> None:
        self._rule, self._namespace, self._seeded = rule, namespace, Seeding("rule")
        self._constants: dict[str, str] = {}
        self._equations: dict[str, Equations] = {
            scope: code.read_equations(self._seeded(text, member="0"))
            for scope, text in rule.variables.items()
        }
        own = [name for equations in self._equations.values() for name in equations]
        code.check_new_names([*rule.parameters, *own], [*SUPPLIED, "steps"])
        self._names = {
            name: it for name, it in membrane_names(groups).items() if name not in (*rule.parameters, "steps")
        }
        for name, (scope, is_boolean) in SUPPLIED.items():
            quantity = quantity_of(name, is_boolean=is_boolean)
            self._names[name] = Name(
                scope, "supplied", quantity, is_writable=name in ("last_used", "permanence")
            )
        for scope, equations in self._equations.items():
            self._names |= {name: own_name(scope, equations, name) for name in equations}
        if groups[PRINCIPAL].population.refractory and "not_refractory" not in namespace:
            quantity = quantity_of("not_refractory", is_boolean=True)
            self._names[quantity.name] = Name("cell", "formula", quantity, with_refractoriness(quantity.name))

    def learning(self) -> CheckedRule:
        rule = self._rule
        self._check_variables()
        borrowed = native_names(rule, self._equations, self._namespace)
        self._constants |= self._namespace.keys(borrowed - self._names.keys())
        roots = self._roots()
        hooks = {}
        for hook, steps in rule.hooks.items():
            with within(f"has a step in {hook} that"):
                hooks[hook] = tuple(self._action(step, roots[hook]) for step in steps)
        weight = rule.weight and self._number(rule.weight, "synapse", "its weight")
        draw_key = self._number(rule.growth.draw_key, "segment", "its draw_key")
        if bool(rule.every) != ("on_tick" in hooks):
            raise InputError("needs both on_tick and `every`, the time between ticks, or neither.")
        formulas = {
            "window": (rule.growth.window, second.dim),
            "equally_recent": (rule.growth.equally_recent, second.dim),
            "permanence": (rule.growth.permanence, DIMENSIONLESS),
            "every": (rule.every or "0 ms", second.dim),
        }
        settings = {key: Setting(*self._namespace.formula(*it, f"`{key}`")) for key, it in formulas.items()}
        initial = {name: self._initial(name, formula) for name, formula in rule.initial.items()}
        return CheckedRule(
            rule,
            self._names,
            self._equations,
            roots,
            hooks,
            self._constants,
            initial,
            settings,
            weight,
            draw_key,
            borrowed,
        )

    def _number(self, text: str, scope: str, what: str) -> str:
        expression = self._seeded(text, member="0")
        self._checker(scope, [expression]).expression(expression, DIMENSIONLESS, what)
        return expression

    def _checker(self, scope: str, expressions: Iterable[str], made_up: Iterable[str] = ()) -> Checker:
        expressions = list(expressions)
        code.check_words(" ".join(expressions))
        used = names_in(*expressions) - set(made_up)
        for name in sorted(used & self._names.keys()):
            if (home := self._names[name].scope) not in sees(scope):
                raise InputError(
                    f"uses {name} for each {scope}, but it belongs to a {home.replace('zone', 'dendrite')}."
                )
        keys = self._namespace.keys(used - {*self._names, "steps"}, self._visible(scope))
        self._constants |= keys
        return Checker(
            {name: it.quantity for name, it in self._names.items()} | self._namespace.quantities(keys)
        )

    def _visible(self, scope: str) -> list[str]:
        """The rule's own names come first."""
        return [name for name, it in reversed(self._names.items()) if it.scope in sees(scope)]

    def _check_variables(self) -> None:
        for scope, equations in self._equations.items():
            check_solvable({name: equations[name].identifiers for name in equations.diff_eq_names})
            for name, line in equations.items():
                if line.expr is None:
                    continue
                self._checker(scope, [line.expr.code]).equations(equations, [name])
                others = names_in(line.expr.code) & {*self._names, "t", *code.DRAWS.values()}
                others -= equations.diff_eq_names | equations.parameter_names
                if line.type == DIFFERENTIAL_EQUATION and others:
                    raise InputError(
                        f"solves {name} exactly from event to event, so it cannot depend on {min(others)}. "
                        "Make it a variable of a population."
                    )
        formulas = {key: it.origin for key, it in self._names.items() if it.kind in ("formula", "sum")}
        if name := _in_circle({key: sorted(names_in(text)) for key, text in formulas.items()}):
            raise InputError(f"defines {name} by way of itself.")
        check_size([], formulas)

    def _roots(self) -> dict[str, str]:
        rule = self._rule
        roots: dict[str, str] = {**EVENTS, **rule.native.calls}
        for step in (step for steps in rule.hooks.values() for step in steps if step.call):
            callable_hooks = [hook for hook in (*rule.hooks, *rule.native.defines) if hook not in EVENTS]
            if step.call in EVENTS:
                raise InputError(f"calls {step.call}, which only its event can. Call a hook of its own.")
            if step.call not in callable_hooks:
                raise InputError(f"calls {step.call}, which is not a hook of its own. Add [[{step.call}]].")
            if roots.setdefault(step.call, step.each) != step.each:
                raise InputError(f"calls {step.call} both for a {step.each} and for a {roots[step.call]}.")
        for hook in rule.hooks:
            code.check_new_names([hook], self._names)
            if not hook.startswith("on_"):
                raise InputError(f"has the hook {hook}, whose name must begin with on_, in lower case.")
            if hook not in roots:
                raise InputError(f"has the hook {hook}, which nothing calls. {suggestion(hook, EVENTS)}")
        calls = {
            hook: [it.call for it in steps if it.call and not it.after] for hook, steps in rule.hooks.items()
        }
        if hook := _in_circle(calls):
            raise InputError(
                f"has {hook} call itself without end. Give one of the calls a delay, with `after`."
            )
        return {hook: roots[hook] for hook in (*rule.hooks, *rule.native.defines)}

    def _action(self, step: Step, root: str) -> Action:
        _check_reach(step, root)
        do = code.read_statements(self._seeded(step.do, member="0"))
        writable = [
            name for name, it in self._names.items() if it.is_writable and it.scope in sees(step.each)
        ]
        for target in {statement.target for statement in do} & self._names.keys() - set(writable):
            raise InputError(f"changes {target}, which cannot be changed for each {step.each}.")
        made_up = code.temporaries(do, writable) - set(writable)
        self._namespace.check_temporaries(made_up)
        where, prune, grow, after = (
            self._seeded(as_expression(text, {*self._names, *self._namespace.own}), member="0")
            for text in (step.where, step.prune, step.grow, step.after)
        )
        self._checker(step.each, [statement.expression for statement in do], made_up).statements(do)
        checker = self._checker(step.each, [where, prune, grow, after])
        for key, condition in (("where", where), ("prune", prune)):
            if condition:
                checker.condition(condition, f"`{key}`")
        for key, amount, dimensions in (("grow", grow, DIMENSIONLESS), ("after", after, second.dim)):
            if amount:
                checker.expression(amount, dimensions, f"`{key}`")
        return Action(step.each, where, do, prune, grow, step.offer, step.call, after)

    def _initial(self, name: str, formula: str) -> Setting:
        stored = [other for other, it in self._names.items() if it.kind in ("stored", "decaying")]
        if name not in stored:
            raise InputError(
                f"gives an initial value for {name}, which it does not store. {suggestion(name, stored)}"
            )
        formula = re.sub(r"\bnever\b", str(NEVER), formula)
        return Setting(
            *self._namespace.formula(formula, self._names[name].quantity.dim, f"the start of {name}")
        )


def _in_circle(uses: Mapping[str, Iterable[str]]) -> str:
    """A name that leads back to itself, if there is one."""
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        return error.args[1][0]
    return ""


def _check_reach(step: Step, root: str) -> None:
    reachable = {"axon": ["axon", "segment", "synapse"], "synapse": [*NESTING, "axon"]}.get(root, NESTING)
    if step.each not in reachable:
        raise InputError(
            f"is for each {step.each}, but from its {root} it can reach: {', '.join(reachable)}."
        )
    for key, scopes in (
        ("prune", ("segment", "synapse")),
        ("grow", ("dendrite", "segment")),
        ("offer", ("axon",)),
    ):
        if getattr(step, key) and step.each not in scopes:
            raise InputError(f"has `{key}`, which is for each {' or '.join(scopes)}.")
    if step.after and not step.call:
        raise InputError("has `after`, but no `call` to delay.")
    if not (step.do or step.prune or step.grow or step.offer or step.call):
        raise InputError("does nothing. Give it `do`, `prune`, `grow`, `offer` or `call`.")
