"""The options that several commands share, each declared once, as the field that it fills.

The library is imported only once an option is read.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field, fields
from typing import Any

import click

import dendritic
from dendritic.cli import protocols


def _option(usage: str, meaning: str, *, default: Any = None, **settings: Any) -> Any:
    """A field for the option that `usage` shows, as in "--seed N". With no word for a value, it is a switch.

    `settings` are further arguments of `click.Option`.
    """
    flags = usage.split()
    settings |= {"is_flag": True} if flags[-1].startswith("-") else {"metavar": flags.pop()}
    return field(default=default, metadata={"flags": flags, "settings": {"help": meaning, **settings}})


def _repeatable(usage: str, meaning: str, **settings: Any) -> Any:
    return _option(usage, f"{meaning} Repeatable.", default=(), multiple=True, **settings)


def options_of(group: type[ModelOptions]) -> list[click.Parameter]:
    return [
        click.Option([*it.metadata["flags"], it.name], default=it.default, **it.metadata["settings"])
        for it in fields(group)
    ]


def _death(text: str) -> dendritic.CellDeath:
    if not (match := re.fullmatch(r"\s*(\d*\.?\d+)\s*(%?)\s*@\s*(\d+)\s*", text)):
        raise ValueError(f"write SHARE@ELEMENT, such as 0.4@3000, not {text!r}.")
    return dendritic.CellDeath(float(match[1]) / (100 if match[2] else 1), int(match[3]))


def _range(text: str) -> tuple[float | None, float | None]:
    from brian2 import Quantity

    from dendritic.model.units import parse_quantity

    try:
        low, high = (parse_quantity(end) if end.strip() else None for end in text.split(":"))
    except ValueError:
        low = high = None
    if (low is None and high is None) or isinstance(low, Quantity) or isinstance(high, Quantity):
        raise ValueError(f"write LOW:HIGH, such as 0:100 or :100 for an upper end alone, not {text!r}.")
    return low, high


# The library reads the next three texts itself, but a fault in one is a malformed option.


def _condition(text: str) -> str:
    from dendritic.readers.options import Condition

    Condition.parse(text)
    return text


def _pace(text: str) -> str:
    from dendritic.values.onsets import checked_pace

    checked_pace(text)
    return text


def _pause_after(text: str) -> str:
    from dendritic.values.onsets import checked_pause_after

    checked_pause_after(text)
    return text


def _path(text: str) -> str:
    """An unset shell variable must not turn into the current folder."""
    if not text:
        raise ValueError("the path is empty.")
    return text


INPUT = click.Argument(["path"], metavar="[INPUT]", type=_path, required=False)


@dataclass(frozen=True)
class ModelOptions:
    """Every command takes these."""

    model: str = _option("--model NAME|FILE", "A built-in model or a TOML file. [paper]", default="paper")
    rule: str | None = _option(
        "--rule NAME|FILE",
        "The spiking level's learning rule: a built-in one or a TOML file. [the model's]",
        type=_path,
    )
    changes: tuple[tuple[str, str] | dendritic.Change, ...] = _repeatable(
        "--set KEY=VALUE[@FIRST:END]",
        "Change a parameter, with its unit; with @, during those elements only.",
        type=protocols.setting,
    )
    block: tuple[str, ...] = _repeatable(
        "--block NAME", "Take out nmda, gaba, bap or another mechanism, as a drug would."
    )
    encoding: str | None = _option(
        "--encoding NAME", "The code page of text that is not Unicode, such as cp1251."
    )


@dataclass(frozen=True)
class RunOptions(ModelOptions):
    """Those of every command that runs a model."""

    column: str | None = _option("--column NAME|N", "The column of a table that holds the elements.")
    onset: str | None = _option("--onset NAME|N", "The column of times at which they begin. [by its header]")
    duration: str | None = _option("--duration NAME|N", "The column of their durations. [by its header]")
    offset: str | None = _option("--offset NAME|N", "The column of times at which they end. [by its header]")
    where: tuple[str, ...] = _repeatable(
        "--where COLUMN=A,B", "Keep only these rows of a table; COLUMN!=A,B drops them.", type=_condition
    )
    pace: str = _option(
        "--pace recorded|order|FACTOR",
        "Onsets as recorded, only their order at the model's interval, or times FACTOR. [recorded]",
        type=_pace,
        default="recorded",
    )
    pause_after: str | None = _option(
        "--pause-after TIME",
        "A longer gap between onsets is a pause, as in 5s; or never. [well above the usual gap]",
        type=_pause_after,
    )
    numeric: bool | None = _option(
        "--numeric/--no-numeric", "Read the column as measurements, or as symbols."
    )
    series_range: tuple[float | None, float | None] | None = _option(
        "--range LOW:HIGH", "The range of a numeric series. [the connectome's, or else its own]", type=_range
    )
    covariates: tuple[str, ...] = _repeatable(
        "--covariate NAME|N", "A further column of numbers, shown to the layer beside a series."
    )
    calendar: bool | None = _option(
        "--calendar/--no-calendar",
        "Show the time of day and weekday beside a series. [with --forecast, if there are dates]",
    )
    feedback: bool | None = _option(
        "--feedback/--no-feedback", "Whether a feedback column, or a line's label, is top-down input. [it is]"
    )

    repeats: int | None = _option(
        "--repeats N", "Passes over INPUT. [what fits 5000 elements, to 80]", type=int
    )
    connectome: str | None = _option(
        "--connectome FILE",
        "Start from this .npz. Its sizes and thresholds override the model's.",
        type=_path,
    )
    no_learning: bool = _option("--no-learning", "Change no synapse.", default=False)
    learning_on: tuple[slice, ...] = _repeatable(
        "--learning-on FIRST:END", "Learn only during these elements.", type=protocols.elements
    )
    learning_off: tuple[slice, ...] = _repeatable(
        "--learning-off FIRST:END", "Do not learn during these elements.", type=protocols.elements
    )
    cell_death: dendritic.CellDeath | None = _option(  # noqa: RUF009
        "--cell-death SHARE@ELEMENT", "Kill a share of the cells, as in 0.4@3000.", type=_death
    )
    silence: tuple[dendritic.Silence, ...] = _repeatable(
        "--silence POPULATION[:CELLS][@FIRST:END]",
        "Keep cells from firing, as in basket:0-9@100:200.",
        type=protocols.silence,
    )
    inject: tuple[dendritic.Inject, ...] = _repeatable(
        "--inject POPULATION[:CELLS]=AMOUNT[@FIRST:END]",
        "Drive cells with a steady current, or with a voltage at each onset.",
        type=protocols.injection,
    )
    seed: int = _option("--seed N", "Seed of every random choice. [0]", type=int, default=0)
    plain: bool = _option(
        "--plain", "Integrate every cell at every step, in Brian2's own code.", default=False
    )
    carry_down: bool = _option(
        "--carry-down", "Let the binary level learn, and run spikes on its synapses.", default=False
    )
    out: str = _option("--out DIR", "Where to write. [results]", type=_path, default="results")
    quiet: bool = _option("--quiet -q", "Print only warnings and errors.", default=False)


@dataclass(frozen=True)
class SingleRunOptions(RunOptions):
    """A sweep does not take these."""

    forecast: int | None = _option(
        "--forecast STEPS",
        "Forecast a numeric series this many rows ahead, and write forecast.csv.",
        type=int,
    )
    no_report: bool = _option("--no-report", "Do not write report.html.", default=False)


@dataclass(frozen=True)
class SpikingOptions(SingleRunOptions):
    """Those of a single run of the spiking level."""

    nwb: bool = _option("--nwb", "Also write recording.nwb.", default=False)
    checkpoint: str | None = _option("--checkpoint FILE", "Keep a checkpoint in this file.", type=_path)
    checkpoint_every: int | None = _option(
        "--checkpoint-every N", "Elements between checkpoints. [1000]", type=int
    )
    resume: bool = _option("--resume", "Go on from the checkpoint.", default=False)
