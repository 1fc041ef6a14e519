"""What the commands print."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from dendritic.base.errors import InputError
from dendritic.base.wording import counted
from dendritic.cli.request import Request
from dendritic.model import Model
from dendritic.report.headlines import headlines
from dendritic.report.levels import Levels
from dendritic.report.reading import input_facts, input_sentences
from dendritic.report.summary import Summary
from dendritic.runs.keys_read import levels_reading
from dendritic.tasks.symbols import Symbols

if TYPE_CHECKING:
    import pandas as pd

_MOST_SEQUENCES, _MOST_ELEMENTS, _MOST_NAMES, _MOST_ROWS = 8, 8, 4, 40
_WIDTH = 100
#: Naming a prediction takes a look at every known symbol.
_MOST_SYMBOLS = 2000
#: The columns of a sweep's table that are printed.
_BY_CELLS = ("stimulus_agreement", "stimulus_overlap", "leading_cause")
_BY_COLUMNS = ("expected_agreement", "surprise_agreement", "context_agreement", "context_chance")


def run_lines(request: Request, levels: Levels, summary: Summary) -> Iterator[str]:
    layer = f"{summary['columns']} columns of {summary['cells_per_column']} cells"
    yield _entry("Model", f"{summary['model']}, {layer}, seed {summary['seed']}")
    yield from _input_entries(request, summary["input"])
    yield from (_entry("Protocol", it["text"]) for it in summary["interventions"])
    if levels.spiking:
        yield _entry(
            "Time", f"{summary['model_seconds']:g} s of model time in {summary['run_seconds']:.1f} s"
        )
    figures, note = headlines(levels, summary)
    yield from (_paragraph(it.title, f"{it.figure} {it.words}") for it in figures)
    yield _paragraph("Note", note)
    if levels.comparison:
        yield from _causes(summary)
    if isinstance(request.one_pass, Symbols) and levels.activities:
        yield from _predictions(levels, len(request.one_pass))
    out = Path(request.out)
    yield _entry("Results", out) if request.no_report else _entry("Report", out / "report.html")


def _entry(title: str, text: object) -> str:
    return f"{title:<12}{text}"


def _paragraph(title: str, text: str) -> str:
    return textwrap.fill(_entry(title, text), _WIDTH, subsequent_indent=_entry("", ""))


def _input_entries(request: Request, facts: Summary) -> Iterator[str]:
    passes, reason = request.passes
    size = f"{counted(passes, 'pass', 'passes')} of {counted(len(request.one_pass), 'element')}"
    yield _entry("Input", f"{request.path or 'ABCD / XBCY'}, {size} ({reason})")
    yield from (_entry(*sentence) for sentence in input_sentences(facts))


def _causes(summary: Summary) -> Iterator[str]:
    if causes := ", ".join(f"{cause} ({count})" for cause, count in summary["causes"].items()):
        yield _entry("Causes", f"{causes}; {counted(summary['consequences'], 'consequence')}")
    if parting := summary["parting"]:
        yield _entry(
            "Synapses", f"the levels' synapses part at element {parting['element']}: {parting['cause']}"
        )


def _predictions(levels: Levels, pass_length: int) -> Iterator[str]:
    result, labels = levels.main, levels.main.stream.labels
    if len(result.connectome.symbols) > _MOST_SYMBOLS:
        return

    def prediction(element: int) -> str:
        names = sorted(result.predicted_symbols(element))
        shown = "|".join(names[:_MOST_NAMES]) + ("|..." if len(names) > _MOST_NAMES else "")
        return f"{labels[element]} -> {shown or '()'}"

    last_pass = groupby(
        range(len(labels) - pass_length, len(labels)), key=lambda element: bool(labels[element])
    )
    rows = [list(elements) for is_sequence, elements in last_pass if is_sequence]
    level = "spiking" if levels.spiking else "binary"
    yield _entry("Predictions", f"of the {level} level after each symbol of the last pass; () is none")
    for row in rows[:_MOST_SEQUENCES]:
        skipped = ["..."] * (len(row) > _MOST_ELEMENTS)
        yield _entry("", "   ".join([*skipped, *map(prediction, row[-_MOST_ELEMENTS:])]))
    if len(rows) > _MOST_SEQUENCES:
        yield _entry("", f"and {len(rows) - _MOST_SEQUENCES} more")


def sweep_lines(request: Request, table: pd.DataFrame, interventions: Iterable[object]) -> Iterator[str]:
    yield from _input_entries(request, input_facts(request.one_pass))
    yield from (_entry("Protocol", it) for it in interventions)
    varied = table.columns[1 : list(table.columns).index("seed") + 1]
    is_by_columns = "judged_by" in table and (table["judged_by"] == "columns").any()
    measured = [name for name in (_BY_COLUMNS if is_by_columns else _BY_CELLS) if name in table]
    yield table[[*varied, *measured, "status"]].to_string(
        index=False, na_rep="", float_format="{:.4g}".format, max_rows=_MOST_ROWS
    )
    yield _entry("Table", Path(request.out) / "sweep.csv")


def parameter_lines(model: Model, word: str) -> Iterator[str]:
    levels = levels_reading(model)
    rows = [
        (key, row.value, level, f"{row.meaning} [{row.source}]".strip())
        for row, (key, level) in zip(model.parameters(), levels.items(), strict=True)
        if word.casefold() in f"{key} {row.meaning}".casefold()
    ]
    if not rows:
        raise InputError(f"No parameter mentions {word!r}. Leave it out to list them all.")
    key_width, value_width = (max(len(row[column]) for row in rows) for column in (0, 1))
    for key, value, level, meaning in rows:
        yield f"{key:<{key_width}}  {value:<{value_width}}  {level:<7}  {meaning}"
