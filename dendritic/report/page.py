"""The report: one HTML page that needs no network and no other file."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import groupby
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from dendritic.base.wording import percent, shortened
from dendritic.plot.curves import bin_size, can_be_predicted, usual_window
from dendritic.plot.results import codes_of
from dendritic.report import figures, frames, signals, voltages
from dendritic.report.expectation import expectations
from dendritic.report.forecast import BASELINES
from dendritic.report.headlines import headlines
from dendritic.report.levels import Levels
from dendritic.report.reading import input_sentences
from dendritic.report.summary import Summary, final_mean
from dendritic.translation.causes.kinds import Divergence

MAX_LISTED = 1000
_ASSETS = Path(__file__).parent / "assets"


def render(levels: Levels, summary: Summary) -> str:
    main, comparison, activities = levels.main, levels.comparison, levels.activities
    by_columns, sizes = levels.is_judged_by_columns, levels.by_column.get("spiking")
    listed = _by_interest(comparison.divergences, comparison.parting)[:MAX_LISTED] if comparison else []
    traced = levels.spiking and voltages.measure(levels.spiking, activities.get("spiking"), listed)
    wanted = [int(divergence.element) for divergence in listed[: voltages.MAX_TRACED]]
    chunks = frames.pack(main.stream, activities, wanted) if activities else {}
    environment = Environment(
        loader=FileSystemLoader(_ASSETS),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number="{:,}".format, percent=percent, shortened=shortened)
    return environment.get_template("report.html").render(
        style=_verbatim("report.css"),
        script=_verbatim("stepper.js") + _verbatim("report.js"),
        summary=summary,
        reading=list(input_sentences(summary["input"])),
        comparison=comparison,
        labels=main.stream.labels,
        rasters=figures.rasters(levels),
        added_rasters=figures.added_rasters(levels),
        signals=signals.charts(levels),
        ceiling=final_mean(can_be_predicted(main.stream)),
        by_columns=by_columns,
        headlines=headlines(levels, summary),
        baselines=BASELINES,
        tells_bursts=sizes and sizes.tells_bursts,
        expectations=expectations(levels),
        voltages=traced,
        curve=partial(figures.curve, levels),
        smoothing=usual_window(main.stream),
        bin_size=bin_size(main.stream),
        divergences=sorted(listed, key=lambda divergence: divergence.element),
        kept=frames.element_ranges(chunks, len(main.stream)),
        uses_feedback=main._protocol.uses_feedback,
        began_with=main._protocol.connectome.basal.synapses + main._protocol.connectome.apical.synapses,
        tables=[
            (title, list(rows)) for title, rows in groupby(main.model.parameters(), lambda row: row.section)
        ],
        channels=main.model.channels,
        data={
            "levels": list(activities),
            "byColumns": by_columns,
            "elements": len(main.stream),
            "columns": main.model.layer.columns,
            "cellsPerColumn": main.model.layer.cells_per_column,
            "sheetWidth": main.model.topology.sheet_width,
            "symbols": [
                (shortened(symbol, 80), columns.tolist()) for symbol, columns in codes_of(main).items()
            ],
            "chunkSize": frames.CHUNK,
            "chunks": chunks,
        },
    )


def _by_interest(divergences: Sequence[Divergence], parting: Divergence | None) -> list[Divergence]:
    """The parting, the first of each cause, and then the others in order."""
    firsts = {divergence.cause: divergence for divergence in reversed(divergences)}.values()
    return list(dict.fromkeys([*filter(None, [parting]), *firsts, *divergences]))


def _verbatim(name: str) -> Markup:
    return Markup((_ASSETS / name).read_text(encoding="utf-8"))
