"""The circuit's diagram: the pyramidal cells in the middle, and all else on a ring around them."""

from __future__ import annotations

from itertools import permutations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import ArrowStyle, FancyArrowPatch
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from dendritic.base import arguments
from dendritic.base.rows import Floats
from dendritic.model import Model
from dendritic.model.circuit import LINES, ZONES
from dendritic.plot import style
from dendritic.plot.wiring import Arrow, arrows
from dendritic.spiking.circuit import Circuit, assemble
from dendritic.spiking.populations import PRINCIPAL
from dendritic.translation.comparison import Comparison, Level, main_level
from dendritic.values.stream import Stream

#: By an arrow's sign: its name, its colour, its head, and the marker that stands for that in the legend.
_LOOKS = {
    1: ("excites", style.CONFIRMED, ArrowStyle("-|>"), ">"),
    -1: ("inhibits", style.DIFFERS, ArrowStyle("|-|", widthA=0, widthB=0.35), "|"),
    0: ("acts otherwise", style.FAINT, ArrowStyle("->"), "4"),
}
#: How far an arrow bows, as a share of its length, so that the one that comes back lies beside it.
_BOW = 0.16


def circuit(
    source: Model | Level | Comparison,
    ax: Axes | None = None,
    *,
    feedback: bool | None = None,
    afferents: bool | None = None,
) -> Axes:
    """A model's populations and projections, with each one's delay. Learned ones are dashed.

    The parts that serve `feedback` and `afferents` are drawn if asked for, or if a result's input had them.
    Whether a projection excites or inhibits is read from the equations, 10 mV above where they start.
    """
    model, stream = _model_and_stream(source)
    used = {
        line: arguments.flag(getattr(stream, f"has_{line}", False) if given is None else given, f"`{line}`")
        for line, given in (("feedback", feedback), ("afferents", afferents))
    }
    parts = assemble(model, **used)
    links = [it for it in arrows(model, parts) if used.get(it.source, True)]
    links = [it for it in links if used["feedback"] or it.target != "apical"]
    firing = [group.name for group in parts.populations if group.crossing]
    places = _places([*firing, *(end for it in links for end in it[:2])], links)

    ax = style.axes(ax, width=7 + 2 * (len(places) > 7), height=4.6 + 1.2 * (len(places) > 7))
    boxes = {name: _draw_box(ax, name, place, parts) for name, place in places.items()}
    for zone in places.keys() & set(ZONES):
        ax.plot(
            *np.transpose([places[zone], places[PRINCIPAL]]),
            color=style.FAINT,
            lw=5,
            zorder=0,
            label="dendrite",
        )
    for number, link in enumerate(links):
        _draw_arrow(ax, link, boxes, _bow(link, links[:number], links[number + 1 :]))
    for sign in sorted({it.sign for it in links}, reverse=True):
        name, colour, _, marker = _LOOKS[sign]
        ax.plot([], [], color=colour, marker=marker, markeredgewidth=1.5, label=name)
    if any(it.is_learned for it in links):
        ax.plot([], [], color=style.INK, ls="--", label="learned")
    reach = np.array([*places.values()])
    room = 0.4 if any(it.source == it.target for it in links) else 0.2
    ax.set(
        xlim=(reach[:, 0].min() - 0.3, reach[:, 0].max() + 0.3),
        ylim=(reach[:, 1].min() - room, reach[:, 1].max() + room),
    )
    ax.set_axis_off()
    style.legend(ax, below=0)
    return ax


def _model_and_stream(source: object) -> tuple[Model, Stream | None]:
    if isinstance(source, Model):
        return source, None
    if not isinstance(source, Level | Comparison):
        raise arguments.refusal("What is drawn", "a model from load_model, or a result", source)
    return main_level(source).model, main_level(source).stream


def _bow(link: Arrow, earlier: list[Arrow], later: list[Arrow]) -> float:
    """An arrow is straight unless a dendrite or another arrow joins the same two boxes."""
    ends = {link.source, link.target}
    is_dendrite = PRINCIPAL in ends and not ends.isdisjoint(ZONES)
    if not is_dendrite and all({it.source, it.target} != ends for it in (*earlier, *later)):
        return 0
    return _BOW * (1 + 1.5 * sum(it[:2] == link[:2] for it in earlier))


def _places(names: list[str], links: list[Arrow]) -> dict[str, Floats]:
    """Boxes trade places on the ring for as long as that shortens the arrows between them."""
    ring = [name for name in dict.fromkeys(names) if name != PRINCIPAL]
    angles = np.pi / 2 + 2 * np.pi * (np.arange(len(ring)) + 0.5) / max(len(ring), 1)
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    pairs = {(it.source, it.target) for it in links if PRINCIPAL not in it[:2]}

    def length(order: list[str]) -> float:
        return round(
            sum(float(np.sum((points[order.index(a)] - points[order.index(b)]) ** 2)) for a, b in pairs), 9
        )

    def moved(first: int, last: int) -> list[str]:
        rest = ring[:first] + ring[first + 1 :]
        return [*rest[:last], ring[first], *rest[last:]]

    while (
        best := min([ring, *(moved(*it) for it in permutations(range(len(ring)), 2))], key=length)
    ) != ring:
        ring = best
    return {PRINCIPAL: np.zeros(2), **dict(zip(ring, points, strict=True))}


def _draw_box(ax: Axes, name: str, place: Floats, parts: Circuit) -> Text:
    if name in LINES:
        text, fill = name, "white"
    elif name in ZONES:
        text, fill = f"{name}\nsegments", "#dceefa"
    else:
        group = parts.groups[name]
        count = f"{group.width} in a column" if group.width else f"{group.size:,} in the layer"
        text, fill = f"{name}\n{count}", "#dceefa" if name == PRINCIPAL else style.EMPTY
    box = {"boxstyle": "round,pad=0.5", "facecolor": fill, "edgecolor": style.FAINT}
    return ax.text(
        place[0], place[1], text, ha="center", va="center", color=style.INK, size="small", bbox=box, zorder=2
    )


def _draw_arrow(ax: Axes, link: Arrow, boxes: dict[str, Text], bow: float) -> None:
    source, target = boxes[link.source], boxes[link.target]
    start, end = np.array(source.get_position()), np.array(target.get_position())
    _, colour, head, _ = _LOOKS[link.sign]
    if source is target:  # a loop, on the side of its box that faces away from the middle
        side = np.array([0, -1 if start[1] < 0 else 1])
        start, end = start + side[::-1] * 0.07 + side * 0.07, end - side[::-1] * 0.07 + side * 0.07
        bow = 1.4
    arrow = FancyArrowPatch(
        tuple(start),
        tuple(end),
        arrowstyle=head,
        connectionstyle=f"arc3,rad={bow}",
        patchA=source.get_bbox_patch(),
        patchB=target.get_bbox_patch(),
        shrinkB=4,
        color=colour,
        lw=1.3,
        ls="--" if link.is_learned else "-",
        mutation_scale=13,
        zorder=3,
        clip_on=False,
    )
    ax.add_patch(arrow)
    if link.delay_ms:

        def middle(_: object) -> Bbox:
            """The bow is made on the page, so its middle is known only once the axes have their size."""
            a, b = ax.transData.transform([start, end])
            return Bbox([(a + b) / 2 + bow / 2 * np.array([b[1] - a[1], a[0] - b[0]])] * 2)

        box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        ax.annotate(
            f"{link.delay_ms:g} ms",
            (0, 0),
            xycoords=middle,
            annotation_clip=False,
            color=colour,
            ha="center",
            va="center",
            size="x-small",
            bbox=box,
            zorder=4,
        )
