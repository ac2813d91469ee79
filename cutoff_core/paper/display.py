"""One look for every figure and table in the book."""

import io
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from tabulate import tabulate

import cutoff_core as cc

from .._input.checks import Array
from ..explore import _still
from ..explore._palette import COLOURS, NEGATIVE, bands

__all__ = [
    "COLOURS",
    "NEGATIVE",
    "Table",
    "colour_bar",
    "field",
    "log_ticks",
    "panels",
    "profile",
    "slope_guide",
]

#: In inches. Narrow, so that labels can still be read on a phone.
WIDTH = 6.0


class _Figure(Figure):
    """Shows itself in a notebook, with no help from pyplot and so no global state."""

    def _repr_png_(self) -> bytes:
        full, small = io.BytesIO(), io.BytesIO()
        self.savefig(full, format="png", dpi=180, pil_kwargs={"compress_level": 0})
        Image.open(full).convert("RGB").quantize(256).save(small, "png")  # A third of the size.
        return small.getvalue()


def panels(
    rows: int = 1, columns: int = 1, *, height: float = 3.2, figure: Any = None, **options: Any
) -> tuple[Figure, Any]:
    """Like ``plt.subplots``, in the book's style. The opaque ground suits dark pages too."""
    figure = figure or _Figure((WIDTH, height), layout="constrained", facecolor="white")
    axes = figure.subplots(rows, columns, **options)
    for ax in np.ravel(axes):
        ax.set_prop_cycle(color=COLOURS)
        ax.spines[["top", "right"]].set_visible(False)
    return figure, axes


def profile(ax: Any, x: Array, u: Array, **style: Any) -> None:
    """A curve, with its negative nodes marked."""
    ax.plot(x, u, **style)
    negative = u < -1e-12 * np.abs(u).max()
    if negative.any():
        ax.plot(x[negative], u[negative], "o", ms=3.5, color=NEGATIVE, zorder=5)


def field(ax: Any, space: Any, u: Array, top: float | None = None, power: float = 1) -> Any:
    """A 2D state in ten bands of blue up to `top`. Negative values are shaded by their depth.

    A `power` above 1 crowds the bands towards 0.
    """
    levels, colours = bands(top or u.max(), power)
    style = _still.banded(levels, colours)
    if isinstance(space, cc.Grid):
        box = [
            end for (a, b), h in zip(space.bounds, space.spacing) for end in (a - h / 2, b + h / 2)
        ]
        artist = ax.imshow(u.T, origin="lower", extent=box, interpolation="nearest", **style)
    else:
        artist = ax.tricontourf(*space.p, space.t.T, u, levels, extend="both", **style)
        ax.set_facecolor("0.7")  # Shows through any hole.
    ax.set(xlabel="x", ylabel="y", aspect="equal")
    return artist


def colour_bar(artist: Any, axes: Any) -> None:
    """The key to a `field`."""
    _still.key(artist, axes, list(artist.norm.boundaries))


def slope_guide(ax: Any, x: Any, through: float, slope: float) -> None:
    """A dotted line of the given log-log slope, which ends at the height `through`."""
    x = np.asarray(x, float)
    label = f"slope {slope:g}".replace("-", "−")
    ax.loglog(x, through * (x / x[-1]) ** slope, ":", color="0.4", label=label)


def log_ticks(ax: Any, x: Any) -> None:
    """Label a logarithmic x-axis at the values that were run."""
    ax.set_xticks(x, [f"{value:.4g}" for value in x])
    ax.set_xticks([], minor=True)


class Table:
    """Rows of results, as text or as HTML. `formats` maps a column to its format specification.

    A column that is None throughout is left out.
    """

    def __init__(
        self, rows: Iterable[Mapping[str, Any]], formats: Mapping[str, str] | None = None
    ) -> None:
        rows, formats = list(rows), formats or {}
        self._columns = [key for key in rows[0] if any(row[key] is not None for row in rows)]
        self._cells = [
            [
                "–" if row[key] is None else format(row[key], formats.get(key, ""))
                for key in self._columns
            ]
            for row in rows
        ]

    def _render(self, style: str) -> str:
        return str(tabulate(self._cells, self._columns, style, disable_numparse=True))

    def __repr__(self) -> str:
        return self._render("simple")

    def _repr_html_(self) -> str:
        return self._render("html")
