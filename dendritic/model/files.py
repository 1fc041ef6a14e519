"""Model files: TOML with units, which states what differs from a base model."""

from __future__ import annotations

import dataclasses
import os
import tomllib
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from dendritic.base.arguments import flag
from dendritic.base.errors import InputError, nearest, suggestion
from dendritic.base.storage import PathLike, blaming, check_version
from dendritic.base.text import error_at, quoted
from dendritic.model.channel import Channel
from dendritic.model.document import Document
from dendritic.model.library import MODELS, built_in_models, locate, paper_circuit, read_rule
from dendritic.model.model import Model
from dendritic.model.parts import SECTIONS
from dendritic.model.standard import PARTS, STANDARD

_MAX_BASES = 50


def load_model(name_or_path: PathLike = "paper", *, encoding: str | None = None) -> Model:
    """A built-in model, or the one in a TOML file. `encoding` names the file's legacy code page."""
    if not isinstance(name_or_path, str | os.PathLike):
        raise InputError(f"Give a model's name or the path of its file, not a {type(name_or_path).__name__}.")
    return _load(locate(name_or_path, Path(), "model"), encoding, ())


def stored_model(text: str, place: Path) -> Model:
    """The model whose `to_toml` gave this text, which was kept in the file at `place`."""
    return _build(Document(place, text.split("\n"), tomllib.loads(text)), None, ())


def difference(text: str, model: Model, free: Collection[str]) -> str | None:
    """How a stored model would run otherwise than `model`, in words. The `free` keys may differ.

    A key that was not stored is not compared, so that a checkpoint outlives the addition of a parameter.
    """
    stored = stored_model(text, Path("its model"))
    unvalued = {"__all__": {"parameters"}}
    theirs, ours = (
        it.model_dump(exclude={"rule": {"parameters"}, **dict.fromkeys(("channels", *PARTS), unvalued)})
        for it in (stored, model)
    )
    for kind in ("channels", *PARTS, "rule"):
        if theirs[kind] != ours[kind]:
            return "a model with another rule" if kind == "rule" else f"a model with other {kind}"
    known = model.values()
    for key in [*stored._keys(), *(key for key, it in model.declared.items() if not it.owner)]:
        if key not in free and (key not in known or stored.written(key) != model.written(key)):
            return f"a run with {key} = {stored.written(key)}"
    return "a model with other drugs" if stored.drugs() != model.drugs() else None


def _load(path: Path, encoding: str | None, heirs: tuple[Path, ...]) -> Model:
    document = Document.read(path, encoding, 'For the default model, write base = "paper".')
    model = _build(document, encoding, heirs)
    return model.model_copy(update={"before": {}, "has_own_code": False}) if path.parent == MODELS else model


def _build(document: Document, encoding: str | None, heirs: tuple[Path, ...]) -> Model:
    path, top = document.path, _by_folded_key(document, document.tables)
    # The version comes first, so that a newer file is refused as such and not for its new keys.
    check_version(top.pop("format_version", 1), path)
    for key in ("name", "base"):
        if not isinstance(top.get(key, ""), str):
            raise error_at(path, document.line_of(key), f'{key} must be text in quotes, such as "paper".')
    name, has_base = top.pop("name", path.stem), "base" in top
    model = _base(document, top.pop("base"), encoding, heirs) if has_base else Model()
    model = model.model_copy(update={"name": name})
    if "parts" in top:
        model = _with_only(document, model, top.pop("parts"))
    for kind in PARTS:
        model = _with_parts(document, model, kind, top.pop(kind, {}))
    if "rule" in top:
        model = _with_rule(document, model, top.pop("rule"), encoding)
    model = _with_channels(document, model, top.pop("channels", {}))
    model, stated = _with_values(document, model, top)
    with blaming(path):
        if not has_base and _replaces_every_part(document):
            of_parts = {key for key, it in model.declared.items() if it.owner.startswith(tuple(PARTS))}
            model = model._declaring({}, of_parts - stated)
        return model._checked() if has_base or path.parent == MODELS else _measured_from_its_original(model)


def _replaces_every_part(document: Document) -> bool:
    """Then it is what `to_toml` wrote, which states every key that the model has."""
    parts = [document.tables.get(kind, {}).get(name, {}) for kind in PARTS for name in paper_circuit()[kind]]
    return all(part.get("replace") or part.get("remove") for part in parts)


def _measured_from_its_original(model: Model) -> Model:
    """A file without a base restates values that nobody set: a built-in model's, or any with a source."""
    if model.name in built_in_models():
        original = load_model(model.name)
        before = {key: original.written(key) for key in original.values()}
    else:
        before = {key: it for key, it in model.before.items() if model.declaration(key) == STANDARD.get(key)}
    return model.model_copy(update={"before": before})._checked()


def _base(document: Document, name: str, encoding: str | None, heirs: tuple[Path, ...]) -> Model:
    heirs = (*heirs, document.path.resolve())
    with _at(document, "base"):
        path = locate(name.strip(), document.path.parent, "model")
        if path.resolve() in heirs or len(heirs) > _MAX_BASES:
            chain = " -> ".join(link.name for link in (*heirs, path))
            raise InputError(f"the bases never end: {chain}. Base one of them on a built-in model.")
    return _load(path, encoding, heirs)


def _with_values(document: Document, model: Model, top: dict[str, Any]) -> tuple[Model, set[str]]:
    """The model with the values that the file gives to keys of sections; and those keys."""
    stated: set[str] = set()
    for place, value in _entries(document, top, SECTIONS):
        with _at(document, *place):
            key = model.full_key(".".join(place))
            if key in stated:
                raise InputError(f"{key} is set twice. Remove one.")
            stated.add(key)
            if key.partition(".")[0] not in SECTIONS:
                raise InputError(f"Set {key} among the parameters of [{key.rpartition('.')[0]}].")
            if isinstance(value, dict) and "value" in value:
                model = _with_note(model._with_value(key, value["value"]), key, value)
            else:
                model = model._with_value(key, value)
    return model, stated


def _with_note(model: Model, key: str, table: dict[str, Any]) -> Model:
    note = {word: text for word, text in table.items() if word != "value"}
    if note.keys() - {"meaning", "source"} or not all(isinstance(text, str) for text in note.values()):
        raise InputError(f"{key} takes only a meaning and a source beside its value, each as text in quotes.")
    if "source" in note:  # it is the source of this value, and of no other
        note["default"] = model.written(key)
    declared = dataclasses.replace(model.declarations().get(key) or model.declaration(key), **note)
    return model.model_copy(update={"declared": {**model.declared, key: declared}})


def _entries(
    document: Document, top: dict[str, Any], titles: Iterable[str]
) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each value with its place. As with `--set`, a key above the first table may leave out its section."""
    for title, table in top.items():
        if title not in titles and not isinstance(table, dict):
            if near := nearest(title, ["name", "base", "parts", "rule", "format_version"]):
                message = f"Unknown key {quoted(title)}. Did you mean {near}?"
                raise error_at(document.path, document.line_of(title), message)
            yield (title,), table
            continue
        if title not in titles:
            hint = suggestion(title, [*titles, "channels", *PARTS, "rule"])
            raise error_at(document.path, document.line_of(title), f"Unknown table {quoted(title)}. {hint}")
        for key, value in _by_folded_key(document, table, title).items():
            yield (title, key), value


def _with_only(document: Document, model: Model, kept: object) -> Model:
    """These parts of the base, with their keys, and nothing of the others."""
    known = [*model.populations, *model.projections]
    with _at(document, "parts"):
        if not isinstance(kept, list) or not all(isinstance(name, str) for name in kept):
            raise InputError('parts must be a list of the parts to keep, such as ["pyramidal", "segment"].')
        for name in sorted({*kept} - {*known}):
            raise InputError(f"The base has no {name} to keep. {suggestion(name, known)}")
    parts = {kind: {name: it for name, it in getattr(model, kind).items() if name in kept} for kind in PARTS}
    model = model.model_copy(update=parts)
    return model._declaring({}, model.declared.keys() - model.declarations().keys())


def _with_parts(document: Document, model: Model, kind: str, parts: object) -> Model:
    """A part that the base has keeps what the file does not restate, unless it is replaced or removed."""
    for name, table in _table(document, parts, kind).items():
        keys = _by_folded_key(document, table, kind, name)
        with _at(document, kind, name):
            remove, replace = (flag(keys.pop(key, False), key) for key in ("remove", "replace"))
            if remove:
                is_gone_already = name in paper_circuit()[kind] and name not in getattr(model, kind)
                model = model if is_gone_already else model.without(name)
                continue
            if replace:  # it goes to the end, so that a whole circuit keeps the file's order
                others = {other: part for other, part in getattr(model, kind).items() if other != name}
                model = model.model_copy(update={kind: others})
            model = (model.with_population if kind == "populations" else model.with_projection)(name, **keys)
    return model


def _with_rule(document: Document, model: Model, rule: object, encoding: str | None) -> Model:
    """A name or a path, the tables of a whole rule, or only new values for the base's rule."""
    with _at(document, "rule"):
        if isinstance(rule, str):
            return model._with_rule(read_rule(rule.strip(), document.path.parent, encoding))
    table = dict(_table(document, rule, "rule"))
    with _at(document, "rule"):
        if set(table) == {"parameters"} and isinstance(table["parameters"], dict):
            return model.set({f"rule.{name}": value for name, value in table["parameters"].items()})
        return model.with_rule(table)


def _with_channels(document: Document, model: Model, channels: object) -> Model:
    """A channel that the base has keeps whatever the file does not restate."""
    for name, table in _table(document, channels, "channels").items():
        channel = (
            model.channels[name].model_dump() if name in model.channels else {"parameters": {}, "initial": {}}
        )
        for key, value in _by_folded_key(document, table, "channels", name).items():
            if key not in Channel.model_fields:
                message = f"Unknown key {quoted(key)}. {suggestion(key, Channel.model_fields)}"
                raise error_at(document.path, document.line_of("channels", name, key), message)
            if key in ("parameters", "initial"):
                # These names keep their case, as Brian2's equations tell g_K from g_k.
                channel[key].update(_table(document, value, "channels", name, key))
            else:
                channel[key] = value.casefold() if key == "compartment" and isinstance(value, str) else value
        with _at(document, "channels", name):
            model = model.with_channel(name, **channel)
    return model


def _table(document: Document, table: object, *place: str) -> Mapping[str, Any]:
    if not isinstance(table, dict):
        message = f"{quoted(place[-1])} must be a table, written as [{'.'.join(place)}] above its keys."
        raise error_at(document.path, document.line_of(*place), " ".join(message.split()))
    return table


def _by_folded_key(document: Document, table: object, *place: str) -> dict[str, Any]:
    folded: dict[str, Any] = {}
    for key, value in _table(document, table, *place).items():
        if key.casefold() in folded:
            message = f"{quoted(key)} is given twice, in different letter case. Remove one."
            raise error_at(document.path, document.line_of(*place, key), message)
        folded[key.casefold()] = value
    return folded


@contextmanager
def _at(document: Document, *place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error_at(document.path, document.line_of(*place), " ".join(str(error).split())) from None
