"""What the parts of a circuit and a rule have in common: formulas, and parameters of their own."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, TypeVar

import numpy as np
from brian2 import Quantity
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    model_serializer,
    model_validator,
)

from dendritic.base.errors import IN_BRIAN2, InputError, suggestion
from dendritic.model.declare import Declaration
from dendritic.model.units import format_quantity, parse_quantity

Table = TypeVar("Table", bound=BaseModel)

#: The first words of a model's keys, apart from those of a part's own parameters.
SECTIONS = (
    *("layer", "learning", "topology", "pooler", "ions", "cell", "segment", "tuft", "basket", "martinotti"),
    *("field", "timing", "plasticity", "noise", "scale", "numerics", "translation"),
)

_MESSAGES = {
    "missing": "is missing",
    "string_type": "must be text in quotes",
    "dict_type": "must be a table, with keys of its own",
    "model_type": "must be a table, with keys of its own",
    "list_type": "must be a list; a hook's steps each go under [[on_...]]",
    "int_type": "must be a whole number, without quotes",
    "bool_type": "must be true or false, without quotes",
    "string_pattern_mismatch": "must name the C++ of a built-in rule",
}


def validated(kind: type[Table], tables: Mapping[str, Any], *around: str) -> Table:
    """`around` names the tables that hold this one, for the error."""
    try:
        return kind.model_validate(tables)
    except ValidationError as error:
        first = error.errors()[0]
        path = (key for key in (*around, *first["loc"]) if key not in ("hooks", "[key]"))
        keys = [f"(step {key + 1})" if isinstance(key, int) else key for key in path]
        message = _MESSAGES.get(first["type"], first["msg"]).removeprefix("Value error, ")
        message = message.replace("Input should be", "should be").replace("'', ", "")
        joint = " " if message[0].islower() else ": "
        if keys:
            place = ".".join(keys).replace(".(", " (").replace(").", ") ") + joint
        else:
            place = "the file " if message.startswith("has ") else ""
        raise InputError(" ".join(f"{place}{message}{'' if message[-1] == '?' else '.'}".split())) from None


def as_text(value: object) -> str:
    if not isinstance(value, str | int | float | np.number | Quantity) or np.ndim(value) > 0:
        raise ValueError(f"needs one number or quantity. For an array or a TimedArray, {IN_BRIAN2}")
    if isinstance(value, str | bool):
        return " ".join(re.sub("#.*", "", str(value)).split())
    return format_quantity(value)


#: A number, a quantity such as "1 ms", or a Brian2 expression of parameters such as "2 * basket_delay".
Formula = Annotated[str, BeforeValidator(as_text)]
#: For a choice among words, whose letter case does not matter.
FOLDED = BeforeValidator(lambda word: word.strip().casefold() if isinstance(word, str) else word)


class Part(BaseModel):
    """One table of a circuit or a rule."""

    model_config = ConfigDict(frozen=True, extra="forbid")
    #: What Brian2's counterpart takes, and the engine does not.
    only_in_brian2: ClassVar[tuple[str, ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        folded = {}
        for key, value in given.items():
            name = str(key).casefold()
            if name in cls.only_in_brian2:
                raise ValueError(f"has no key {key}. For that, {IN_BRIAN2}")
            if name not in cls.model_fields:
                raise ValueError(f"has no key {key}. {suggestion(name, cls.model_fields)}".rstrip("."))
            if name in folded:
                raise ValueError(f"has {key} twice, in different letter case. Remove one")
            folded[name] = value
        return folded

    def table(self) -> dict[str, Any]:
        """The keys that a file has to state."""
        return self.model_dump(exclude_defaults=True)


class OwnParameter(Part):
    """Written as its value alone, or as a table. `drug` names the keys of `scale` that multiply it."""

    value: Formula
    range: str = ""
    meaning: str = ""
    source: str = ""
    drug: Annotated[str, FOLDED] = ""

    @model_validator(mode="wrap")
    @classmethod
    def _from_value(cls, given: Any, read: Any) -> OwnParameter:
        parameter = read(given if isinstance(given, dict | OwnParameter) else {"value": given})
        if not all(re.fullmatch(r"[a-z][a-z0-9_]*", drug) for drug in parameter.drugs):
            raise ValueError(
                f"has the drug {parameter.drug!r}. Name each in one word, with commas between them"
            )
        if parameter.range:
            Declaration.within(parameter.range).read(parameter.value)
        return parameter.model_copy(update={"value": format_quantity(parse_quantity(parameter.value))})

    @model_serializer
    def _shortest(self) -> str | dict[str, str]:
        table = {key: text for key, text in self if text}
        return table if len(table) > 1 else self.value

    @property
    def quantity(self) -> Quantity | float:
        return parse_quantity(self.value)

    @property
    def drugs(self) -> tuple[str, ...]:
        return tuple(drug.strip() for drug in self.drug.split(",")) if self.drug else ()

    def declaration(self, owner: str) -> Declaration:
        is_number = not isinstance(self.quantity, Quantity)
        free = Declaration(1.0 if is_number else self.value)
        limits = Declaration.within(self.range) if self.range else free
        default = limits.write(limits.read(self.value))
        return Declaration(default, self.meaning, self.source, limits.low, limits.high, self.drugs, owner)


def apart(table: Mapping[str, Any], *place: str) -> tuple[dict[str, Any], dict[str, Declaration]]:
    """A part's table without the keys of sections that it declares, such as `cell.C_soma`; and those."""
    rest, declared = dict(table), {}
    for word in [it for it in table if str(it).casefold() == "parameters" and isinstance(table[it], dict)]:
        rest[word] = {}
        for title, entries in table[word].items():
            if (
                title not in SECTIONS
                or not isinstance(entries, dict)
                or "value" in map(str.casefold, entries)
            ):
                rest[word][title] = entries
                continue
            for name, entry in entries.items():
                if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
                    raise InputError(f"A parameter's name must be one word, not {name!r}.")
                own = validated(OwnParameter, entry, *place, "parameters", title, name)
                declared[f"{title}.{name}"] = own.declaration(".".join(place))
    return rest, declared


def merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """A part's table with some keys restated. Parameters and initial values are restated one by one."""
    table = {**base, **changes}
    for key in ("parameters", "initial"):
        if isinstance(changes.get(key), dict):
            table[key] = {**base.get(key, {}), **changes[key]}
    for name, value in table["parameters"].items() if isinstance(table.get("parameters"), dict) else ():
        described = base.get("parameters", {}).get(name)
        if isinstance(described, dict) and not isinstance(value, dict):
            table["parameters"][name] = {**described, "value": value, "source": ""}
        elif isinstance(described, dict):
            kept = described.keys() & {"meaning", "range"} - {str(key).casefold() for key in value}
            table["parameters"][name] = {**{key: described[key] for key in kept}, **value}
    if "amend" in table:
        if not all(isinstance(table.get(key, ""), str) for key in ("equations", "amend")):
            raise InputError("`equations` and `amend` must be text in quotes.")
        table["equations"] = amended(table.get("equations", ""), table.pop("amend"))
    return table


def amended(equations: str, changes: str) -> str:
    """`equations`, in which each of `changes` replaces the equation for the same name, or else is added."""
    return "".join({**_by_name(equations), **_by_name(changes)}.values())


def _by_name(equations: str) -> dict[str, str]:
    """The text of each equation, which ends on the line that gives its unit."""
    found, text, code = {}, "", ""
    for line in equations.splitlines():
        text, code = f"{text}{line}\n", f"{code} {line.partition('#')[0]}"
        if ":" in code:
            name = re.match(r"\s*(?:d(\w+)\s*/\s*dt|(\w*))", code)
            defined = (name[1] or name[2]) if name else ""
            found[text if defined in found else defined] = text  # Brian2 reports what is defined twice
            text = code = ""
    return {**found, "": text} if code.strip() else found
