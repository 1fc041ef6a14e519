"""The commands and their help. This imports nothing heavy, so that `--help` answers at once."""

from __future__ import annotations

from types import ModuleType
from typing import Any

import click

from dendritic.cli.options import (
    INPUT,
    ModelOptions,
    RunOptions,
    SingleRunOptions,
    SpikingOptions,
    options_of,
)
from dendritic.cli.protocols import assignment


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="dendritic", message="%(prog)s %(version)s")
def program() -> None:
    """A spiking HTM sequence memory, compared cell for cell with the binary one.

    INPUT is a sequence file (.txt), a table (.csv, .tsv) or arrays (.npz). Without it, the layer learns ABCD
    and XBCY. Start with `dendritic compare`.
    """


@program.command(params=[INPUT, *options_of(SpikingOptions)])
def compare(**options: Any) -> None:
    """Run both levels, and explain where they differ."""
    _actions().compare(**options)


@program.command(params=[INPUT, *options_of(SpikingOptions)])
@click.option(
    "--record",
    metavar="NAME,...",
    multiple=True,
    help="Keep only these of: spikes, POPULATION_spikes, inputs, winners, plateaus, apical_plateaus, "
    "head_starts. Or none. [all]",
)
def simulate(**options: Any) -> None:
    """Run the spiking level alone."""
    _actions().simulate(**options)


@program.command(params=[INPUT, *options_of(SingleRunOptions)])
def binary(**options: Any) -> None:
    """Run the binary level alone."""
    _actions().binary(**options)


@program.command(params=[INPUT, *options_of(RunOptions)])
@click.option(
    "--vary",
    metavar="KEY=A,B,...",
    type=assignment,
    multiple=True,
    help="A parameter's values, each with its unit. Repeat it for all combinations.",
)
@click.option("--seeds", metavar="N", type=int, default=1, help="How many seeds, counting from --seed. [1]")
@click.option("--workers", metavar="N", type=int, help="Local processes. [one for each core]")
@click.option("--scheduler", metavar="ADDRESS", help="Use this Dask scheduler's workers instead.")
def sweep(**options: Any) -> None:
    """Compare the levels over a grid of parameters and seeds."""
    _actions().sweep(**options)


@program.command(params=options_of(ModelOptions))
@click.argument("word", default="")
def parameters(**options: Any) -> None:
    """List a model's keys, or those that mention WORD.

    Each line has a key, its value, the level that reads it, its meaning, and in brackets its source.
    """
    _actions().parameters(**options)


def _actions() -> ModuleType:
    from dendritic.cli import actions

    return actions
