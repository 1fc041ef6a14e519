"""From a model's projections to routes: who hears each spike, when, and what it does there."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

from brian2 import second
from brian2.units.fundamentalunits import DIMENSIONLESS

from dendritic.base.errors import IN_BRIAN2, InputError, suggestion
from dendritic.model import Model
from dendritic.model.circuit import LINES, SETTINGS, ZONES, Projection
from dendritic.spiking import code
from dendritic.spiking.code import Checker, Seeding, Statement, names_in, quantity_of, within
from dendritic.spiking.constants import Namespace, Values, as_expression
from dendritic.spiking.evaluate import Setting
from dendritic.spiking.group import GRAINS, Group, quantities_of
from dendritic.spiking.limits import check_size
from dendritic.spiking.populations import PRINCIPAL, REFRACTORY, SEGMENTS, statements_with_refractoriness

#: A connectome says whose axons reach each zone.
_ZONE_SOURCES = {"basal": PRINCIPAL, "apical": "feedback"}
#: What a learned projection from the afferents can name when its target fires.
ON_POST_NAMES = ("permanence", "last_pre", "now")


@dataclass(frozen=True)
class Route:
    """`target` is a group, a zone or the input line, and `group` is where `on_pre` runs.

    Each increment of `on_pre` is multiplied by the spike's `efficacy`, which is 1 at a rested synapse.
    `counts` has those of Brian2's `N`, `N_pre`, `N_post`, `N_incoming` and `N_outgoing` that `on_pre` names,
    as they are if every synapse exists. On a segment, `on_pre` can also read its synapse's `permanence`.
    """

    name: str
    source: str
    target: str
    group: str | None
    connect: str
    on_pre: tuple[Statement, ...]
    on_post: tuple[Statement, ...]
    constants: Mapping[str, str]
    settings: Mapping[str, Setting]
    counts: Mapping[str, int] = field(default_factory=dict)
    reads_permanence: bool = False

    @property
    def is_recovery(self) -> bool:
        """Whether it only ends a refractory period."""
        return self.name == f"{self.source}.recovery"


def routes(model: Model, values: Values, groups: Mapping[str, Group]) -> dict[str, Route]:
    """Those of populations that this run leaves out are left out too."""
    absent, found = model.populations.keys() - groups.keys(), {}
    sizes = line_sizes(model) | {name: group.size for name, group in groups.items()}
    variables = {it for group in groups.values() for it in group.equations}
    varying = {"i", "j", "N", *(it + end for it in variables for end in ("", "_pre", "_post"))}
    for name, projection in model.projections.items():
        if not absent & {projection.source, projection.target}:
            with within(f"The projection {name}"):
                namespace = Namespace(values, f"projections.{name}", varying=varying)
                found[name] = _route(name, projection, namespace, groups, sizes)
    learned = [route for route in found.values() if route.connect == "learned"]
    for route in learned:
        if others := [other.name for other in learned if other.source == route.source and other is not route]:
            raise InputError(
                f"The projections {route.name} and {others[0]} would share one set of learned synapses."
            )
    for group in groups.values():
        if group.population.refractory:
            route = _recovery(group, Namespace(values, f"populations.{group.name}"))
            found[route.name] = route
    return found


def line_sizes(model: Model) -> dict[str, int]:
    layer = model.layer
    return {"input": layer.columns, "feedback": layer.feedback_axons, "afferents": model.pooler.afferents}


def _recovery(group: Group, namespace: Namespace) -> Route:
    """Each spike comes back to its own cell, in the last step of its refractory period, and ends that."""
    defaults = {key: as_expression(Projection.model_fields[key].default) for key in SETTINGS}
    settings = {key: Setting(expression, {}) for key, expression in defaults.items()}
    period, keys = namespace.formula(group.population.refractory, second.dim, "its refractory period")
    settings["delay"] = Setting(f"clip(timestep({period}, dt) - 1, 0, inf) * dt", keys)
    on_pre = (Statement(REFRACTORY, "=", "0"),)
    return Route(
        f"{group.name}.recovery", group.name, group.name, group.name, "cell", on_pre, (), {}, settings
    )


def _route(
    name: str,
    projection: Projection,
    namespace: Namespace,
    groups: Mapping[str, Group],
    sizes: Mapping[str, int],
) -> Route:
    source, target = projection.source, projection.target
    sources = [*LINES, *(group.name for group in groups.values() if group.crossing)]
    targets = ["input", *ZONES, *(other for other in groups if other != SEGMENTS)]
    for role, given, choices in (("source", source, sources), ("target", target, targets)):
        if given not in choices:
            is_silent = role == "source" and given in groups
            fault = "has no threshold, and so never fires" if is_silent else "is unknown"
            raise InputError(f"has the {role} {given}, which {fault}. {suggestion(given, choices)}")
    connect = _connect(projection, groups)
    settings = {}
    for key in SETTINGS:
        dimensions = second.dim if key.startswith(("delay", "tau")) else DIMENSIONLESS
        settings[key] = Setting(*namespace.formula(getattr(projection, key), dimensions, f"its {key}"))
    if target == "input":
        if projection.on_pre or source == "input":
            raise InputError("passes spikes on to the input line, so it needs another source and no on_pre.")
        return Route(name, source, target, None, connect, (), (), {}, settings)

    group = groups[SEGMENTS if target in ZONES else target]
    code.check_new_names(
        projection.parameters, [*group.equations, *group.links, *ON_POST_NAMES, "j", "steps"]
    )
    on_pre = _read_on_pre(name, projection.on_pre, group)
    if target not in ZONES:
        group = _written_group(on_pre, group, groups, projection)
        target, connect = group.name, connect if group.name == target else _coarser(connect, group)
    on_post = code.read_statements(projection.on_post)
    if names_in(*(statement.expression for statement in on_post)) & code.DRAWS.keys():
        raise InputError("cannot draw random numbers in its on_post.")
    if on_post and not (source == "afferents" and connect == "learned" and group.crossing):
        raise InputError(
            "has on_post, which only a learned projection from the afferents can. "
            f"Write a rule, or {IN_BRIAN2}."
        )
    if group.population.refractory and "not_refractory" not in namespace:
        on_pre = statements_with_refractoriness(on_pre)
    check_size([it.expression for it in on_pre], group.formulas)
    counts = _counts(connect, sizes[source], group.size, sizes["input"])
    taken = {*group.equations, *group.links, *(it.target for it in on_pre)}
    named = names_in(*(it.expression for it in on_pre)) - taken
    counts = {it: count for it, count in counts.items() if it in named and it not in namespace}
    known = quantities_of(group.equations) | {name: quantity_of(name) for name in ("i", "j", "N", *counts)}
    known |= {it: quantities_of(groups[owner].equations)[it] for it, owner in group.links.items()}
    if reads_permanence := target in ZONES and "permanence" in named and "permanence" not in namespace:
        known["permanence"] = quantity_of("permanence")
    keys = _checked(on_pre, known, group.state, namespace)
    keys |= _checked(on_post, {name: quantity_of(name) for name in ON_POST_NAMES}, ["permanence"], namespace)
    adds = any(statement.is_increment and statement.target in group.state for statement in on_pre)
    if projection.table().keys() & {"utilisation", "tau_depression", "tau_facilitation"} and not adds:
        raise InputError("has short-term plasticity, which scales increments, but no `+=` in its on_pre.")
    return Route(
        name, source, target, group.name, connect, on_pre, on_post, keys, settings, counts, reads_permanence
    )


def _counts(connect: str, sources: int, targets: int, columns: int) -> dict[str, int]:
    """A source reaches the targets of its own unit: its cell, its column or the whole layer."""
    units = {"cell": sources, "column": columns}.get(connect, 1)
    return {
        "N": sources * targets // units,
        "N_pre": sources,
        "N_post": targets,
        "N_incoming": sources // units,
        "N_outgoing": targets // units,
    }


def _grain(name: str, groups: Mapping[str, Group]) -> str:
    return groups[name].per if name in groups else "column" if name == "input" else "layer"


def _connect(projection: Projection, groups: Mapping[str, Group]) -> str:
    source, target, connect = projection.source, projection.target, projection.connect
    if target in ZONES:
        if source != _ZONE_SOURCES[target] or connect not in ("", "learned") or projection.probability != "1":
            raise InputError(
                f"reaches {target} segments, whose synapses are learned ones from {_ZONE_SOURCES[target]}."
            )
        return "learned"
    grains = {_grain(source, groups), _grain(target, groups)}
    if connect == "learned":
        is_field = target in groups and groups[target].per == "column" and groups[target].width == 1
        if source != "afferents" or not is_field or projection.probability != "1":
            raise InputError(
                "is learned, so it must reach a zone, or lead from the afferents to one cell a column."
            )
    if connect == "column" and "layer" in grains:
        raise InputError(
            f'connects within a column, which {source} and {target} do not both have. Use "all".'
        )
    if connect == "cell" and (grains != {"cell"} or groups[source].width != groups[target].width):
        raise InputError('connects cell to cell, so both ends need per = "cell" and the same count.')
    return connect or ("all" if "layer" in grains else "column")


def _coarser(connect: str, group: Group) -> str:
    if group.per == "layer":
        return "all"
    return "column" if connect == "cell" and group.per == "column" else connect


def _read_on_pre(name: str, text: str, group: Group) -> tuple[Statement, ...]:
    def without_suffix(word: re.Match[str]) -> str:
        is_targets = word[1] in (*group.equations, *group.links) or word[1] == "not_refractory"
        return word[1] if is_targets else word[0]

    statements = code.read_statements(
        Seeding(name)(re.sub(r"\b(\w+)_post\b", without_suffix, text), member="j")
    )
    if not statements:
        raise InputError('needs `on_pre`, what a spike does to its target, such as "g += 1".')
    return statements


def _written_group(
    on_pre: tuple[Statement, ...], target: Group, groups: Mapping[str, Group], projection: Projection
) -> Group:
    """A variable that many cells share, such as a column's inhibition, is changed once for them all."""
    owners = set()
    for name, _, _ in on_pre:
        holders = [target] if name in target.equations else [it for it in groups.values() if name in it.state]
        sharing = [
            holder.name
            for holder in holders
            if holder is target
            or (not holder.crossing and GRAINS.index(holder.per) >= GRAINS.index(target.per))
        ]
        owners.update([target.links[name]] if name in target.links else sharing[:1])
    if len(owners) > 1:
        raise InputError(f"changes variables of both {' and '.join(sorted(owners))}. Give each a projection.")
    owner = groups[owners.pop()] if owners else target
    if owner.size != target.size and (projection.probability != "1" or projection.failure != "0"):
        raise InputError(
            f"changes a variable of {owner.name}, which many cells share, so it cannot reach only some. "
            f"Make {owner.name} its target, or give {target.name} a variable of its own."
        )
    return owner


@contextmanager
def _as_if_stored() -> Iterator[None]:
    """An unknown name may well be meant as a variable of the synapse, or of its source."""
    try:
        yield
    except InputError as error:
        hint = "" if IN_BRIAN2 in str(error) else f" To store weights, or read the source, {IN_BRIAN2}."
        raise InputError(f"{error}{hint}") from None


def _checked(
    statements: tuple[Statement, ...], known: dict, writable: list[str], namespace: Namespace
) -> dict[str, str]:
    """The keys of the constants that the statements name."""
    with _as_if_stored():
        made_up = code.temporaries(statements, writable) - set(writable)
    if fixed := made_up & known.keys():
        raise InputError(f"changes {min(fixed)}, which is not a variable that a spike can change.")
    namespace.check_temporaries(made_up)
    used = names_in(*(statement.expression for statement in statements))
    with _as_if_stored():
        keys = namespace.keys(used - {*known, *made_up, "steps"}, list(known))
    Checker(known | namespace.quantities(keys)).statements(statements)
    return keys
