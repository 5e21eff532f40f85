"""Names beside a map's vertices, each where it covers no vertex and no other name."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation, Text

from pori.views.plots.canvas import literal
from pori.views.plots.layout import Drawing
from pori_shared.arrays import Flags, Floats

# Lengths are in points.
_GAPS = (2, 7, 13, 21, 32, 46, 64, 90, 125, 170, 230, 300)
_NO_LEADER = 3  # a name this near its mark needs no line to it
_CLEARANCE, _UNMISTAKABLE = 1.0, 8.0  # from other marks, with such a line and without
_LINK_STEP = 5.0
_WORTH_A_LINK = 12.0  # how much farther a name moves so as not to lie on a link
_TURNS = np.linspace(0, 2 * np.pi, 16, endpoint=False) + np.pi / 4
_DIRECTIONS = np.column_stack((np.cos(_TURNS), np.sin(_TURNS)))
_BESIDE = _DIRECTIONS / abs(_DIRECTIONS).max(axis=1, keepdims=True)  # on a square
_MANY = 5000  # past this, labels do not look at each vertex and link
_CELL = 2.0


class Label(NamedTuple):
    row: int
    text: str
    bold: bool = False


def write_labels(
    axes: Axes, drawing: Drawing, areas: Floats, labels: Sequence[Label], size: float = 8
) -> None:
    """`areas` are those of all the vertices' marks. Earlier labels get the better places."""
    texts = {}
    for row, text, bold in labels:
        x, y = drawing.points[row]
        texts[row] = axes.annotate(
            literal(text),
            (x, y),
            (0, 0),
            textcoords="offset points",
            size=size,
            weight="bold" if bold else "normal",
            ha="center",
            va="center",
            path_effects=[withStroke(linewidth=2, foreground="white")],
            in_layout=False,
            zorder=5,
        )
    axes.add_artist(_Placer(axes, drawing, np.sqrt(areas) / 2, texts))


class _Placer(Artist):
    """Moves the labels just before they are drawn, since only then is the map's size known."""

    def __init__(
        self, axes: Axes, drawing: Drawing, radii: Floats, texts: dict[int, Annotation]
    ) -> None:
        super().__init__()
        self.set(zorder=-1, in_layout=False)
        self._map, self._drawing, self._radii, self._texts = axes, drawing, radii, texts
        self._leaders = LineCollection([], colors="#222222", lw=0.7, ls=":", zorder=1.9)
        axes.add_collection(self._leaders, autolim=False)

    def draw(self, renderer: RendererBase) -> None:
        """A box is a row of its centre and half its size."""
        axes, per_pixel = self._map, 72 / self._map.figure.dpi

        def box_of(corners: Floats) -> Floats:
            box: Floats = np.concatenate((corners.mean(axis=0), np.ptp(corners, axis=0) / 2))
            return np.asarray(box * per_pixel)

        def text_box(text: Text) -> Floats:
            text.set_visible(True)
            return box_of(text.get_window_extent(renderer).get_points())

        points = axes.transData.transform(self._drawing.points) * per_pixel
        others = [text_box(text) for text in axes.texts if text not in self._texts.values()]
        marks = np.column_stack((points, self._radii, self._radii))
        taken = np.vstack([marks if len(marks) <= _MANY else _thinned(marks), *others])
        lines = self._drawing.lines if len(self._drawing.lines) <= _MANY else []
        links = _dotted([axes.transData.transform(line) * per_pixel for line in lines])
        frame, leaders = box_of(axes.bbox.get_points()), []
        for row, text in self._texts.items():
            half, rest = text_box(text)[2:], taken[(taken != marks[row]).any(axis=1)]
            found = _free_place(points[row], self._radii[row], half, frame, rest, links)
            if found is None:
                text.set_visible(False)
                continue
            centre, gap = found
            text.xyann = tuple(centre - points[row])
            if gap > _NO_LEADER:
                ends = np.array([points[row], np.clip(points[row], centre - half, centre + half)])
                leaders.append(axes.transData.inverted().transform(ends / per_pixel))
            taken = np.vstack((taken, [*centre, *half]))
        self._leaders.set_segments(leaders)


def _free_place(
    point: Floats, radius: float, half: Floats, frame: Floats, taken: Floats, links: Floats
) -> tuple[Floats, float] | None:
    """The nearest centre for a label, and its gap from the mark. It prefers to miss links too."""
    best, least = None, np.inf
    for gap in _GAPS:
        if gap >= least:
            break
        centres = point + _BESIDE * (half + radius + _CLEARANCE) + gap * _DIRECTIONS
        fits = (abs(centres - frame[:2]) + half <= frame[2:]).all(axis=1)
        room = _CLEARANCE if gap > _NO_LEADER else _UNMISTAKABLE
        costs = gap + _WORTH_A_LINK * _covers(centres, half, links)
        costs[~fits | _covers(centres, half + room, taken)] = np.inf
        if costs.min() < least:
            best, least = (centres[costs.argmin()], float(gap)), costs.min()
    return best


def _covers(centres: Floats, half: Floats, boxes: Floats) -> Flags:
    """Whether a label at each of these centres, which ring a point, would overlap any box."""
    middle, reach = centres.mean(axis=0), np.ptp(centres, axis=0) / 2 + half
    boxes = boxes[(abs(boxes[:, :2] - middle) < reach + boxes[:, 2:]).all(axis=1)]
    apart = abs(centres[:, None] - boxes[:, :2])
    return np.asarray((apart < half + boxes[:, 2:]).all(axis=2).any(axis=1))


def _thinned(marks: Floats) -> Floats:
    """The largest mark in each small cell of the page, grown to stand for the others there."""
    marks = marks[np.argsort(-marks[:, 2], kind="stable")]
    _, first = np.unique(marks[:, :2] // _CELL @ (1, 1e6), return_index=True)
    return np.asarray(marks[first] + (0, 0, _CELL, _CELL))


def _dotted(lines: Sequence[Floats]) -> Floats:
    """Boxes of no size, all along the lines."""
    if not lines:
        return np.zeros((0, 4))
    starts, ends = np.vstack([x[:-1] for x in lines]), np.vstack([x[1:] for x in lines])
    counts = 1 + (np.hypot(*(ends - starts).T) // _LINK_STEP).astype(np.int64)
    piece = np.repeat(np.arange(len(counts)), counts)
    share = (np.arange(len(piece)) - (np.cumsum(counts) - counts)[piece]) / counts[piece]
    dots = starts[piece] + share[:, None] * (ends - starts)[piece]
    return np.column_stack((dots, np.zeros_like(dots)))
