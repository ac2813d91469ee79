"""Draw one setting of an explorer."""

import html
import io
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from matplotlib import rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from .._input.checks import show
from ._reel import Reel
from ._slider import Slider, caption

#: Narrow, so that labels can be read on a phone, and fine enough for a high-density screen.
SIZE, DPI = (6.0, 2.8), 200
# Placing titles automatically takes a fifth of the time of a redraw.
_FIXED_TITLES: Any = {"axes.titley": 1.0}


@dataclass(frozen=True)
class Frame:
    """A picture, its read-out, and why the run stopped early or is in doubt, if so."""

    image: Image.Image
    readout: dict[str, str]
    warning: str

    def encode(self, kind: str) -> bytes:
        """As "png", which is quick to write, or as "webp", which is small."""
        buffer = io.BytesIO()
        self.image.save(buffer, kind, compress_level=1, lossless=True, method=1, quality=20)
        return buffer.getvalue()

    def html(self) -> str:
        items = "".join(
            f'<span style="display:inline-block;margin-right:1.5em">{html.escape(name)}: '
            f"<b>{html.escape(value)}</b></span> "
            for name, value in self.readout.items()
        )
        return items + (f"<div><b>⚠ {html.escape(self.warning)}</b></div>" if self.warning else "")


@dataclass(frozen=True)
class Content:
    """All that a view needs: the controls, and ``frame(settings, time)`` for their positions."""

    sliders: Mapping[str, Slider]
    time: Slider | None
    description: str
    frame: Callable[..., Frame]


@dataclass(frozen=True)
class MovieContent:
    """All that a canvas needs. ``reel(settings)`` gives a reel and its warning."""

    still: Content
    time: Slider
    look: dict[str, Any]
    reel: Callable[[Mapping[str, Any]], tuple[Reel, str]]
    engine: str


class Scene:
    """The figure for one result. Frames at different times reuse its artists and its layout."""

    def __init__(
        self, draw: Callable[..., Any], result: Any, warning: str, settings: Mapping[str, Any]
    ) -> None:
        self._figure = Figure(SIZE, DPI, layout="constrained", facecolor="white")
        self._canvas, self._warning = FigureCanvasAgg(self._figure), warning
        with rc_context(_FIXED_TITLES):
            self._drawn = draw(self._figure, result, **settings)

    def frame(self, time: Any = None) -> Frame:
        with rc_context(_FIXED_TITLES):
            readout = self._drawn(time) if callable(self._drawn) else self._drawn
        if not isinstance(readout, Mapping | None):
            raise TypeError(f"draw must return a dict to read out, or nothing, got {show(readout)}")
        self._canvas.draw()
        self._figure.set_layout_engine("none")
        pixels = self._canvas.buffer_rgba()
        image = Image.frombuffer("RGBA", self._canvas.get_width_height(), pixels).convert("RGB")
        texts = {str(name): caption(value) for name, value in (readout or {}).items()}
        return Frame(image, texts, self._warning)
