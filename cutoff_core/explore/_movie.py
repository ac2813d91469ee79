"""An explorer that moves: a canvas, fed by a kernel or by the browser's own solver."""

import functools
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from . import _still
from ._explorer import Explorer
from ._reel import Panel, Reel
from ._scene import MovieContent
from ._slider import Slider
from ._static import movie_page


class Movie(Explorer):
    """`film(result, **settings)` turns what `compute` returns into a `Reel` for `panels`.

    `engine` is JavaScript that defines ``run(settings, times)``, a generator of the same frames. A
    page without one holds the default setting's reel. With `sketch`, the reader can draw the
    first panel's array "u", which `compute` and the engine get as the setting `initial`.
    """

    def __init__(
        self,
        compute: Callable[..., Any],
        film: Callable[..., Reel],
        panels: Sequence[Panel],
        sliders: Mapping[str, Slider],
        *,
        time: Slider,
        description: str,
        engine: str = "",
        sketch: bool = False,
    ) -> None:
        def draw(figure: Figure, result: Any, **settings: Any) -> Callable[[float], Any]:
            return functools.partial(_still.draw, figure, panels, film(result, **settings))

        super().__init__(compute, draw, sliders, time=time, description=description)
        self._film, self._engine = film, engine
        self._look = {
            "panels": [*map(asdict, panels)],
            "description": description,
            "sketch": sketch,
        }

    def _reel(self, settings: Mapping[str, Any]) -> tuple[Reel, str]:
        complete = {name: s.default for name, s in self.sliders.items()} | dict(settings)
        result, warning = self._result(**complete)
        return self._film(result, **complete), warning

    def _movie(self) -> MovieContent:
        assert self.time
        return MovieContent(self._content(), self.time, self._look, self._reel, self._engine)

    def to_html(self, folder: str | os.PathLike[str], binder_url: str | None = None) -> str:
        """Return HTML that needs no kernel. The picture for readers without JavaScript goes into
        `folder`, which must lie beside the page."""
        return movie_page(self._movie(), Path(folder), binder_url)

    def _live(self) -> Any:
        from ._live_movie import LiveMovie

        return LiveMovie(self._movie())
