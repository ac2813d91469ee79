"""A movie under a kernel: ipywidgets for the controls, and the page's canvas in an anywidget."""

import html
from typing import Any

from ._live import control
from ._scene import MovieContent
from ._scripts import source
from ._widgets import keep_until_replaced, widgets

try:
    import anywidget
    import traitlets
except ImportError as error:
    raise ImportError(
        "Films need anywidget: pip install anywidget, then reload the page"
    ) from error


class _Canvas(anywidget.AnyWidget):
    _esm = source("plot.js", "view.js", "widget.js")
    _css = source("explorer.css")
    look = traitlets.Dict().tag(sync=True)
    times: Any = traitlets.List().tag(sync=True)
    reel = traitlets.Dict().tag(sync=True)
    index = traitlets.Int().tag(sync=True)
    playing = traitlets.Bool().tag(sync=True)
    busy = traitlets.Bool().tag(sync=True)
    drawn: Any = traitlets.List().tag(sync=True)


class LiveMovie:
    """A whole reel goes to the browser at once, so scrubbing and playing never ask the kernel."""

    def __init__(self, movie: MovieContent) -> None:
        self._movie, time = movie, control(movie.time, continuous=True)
        self.sliders = {
            name: control(s, continuous=False) for name, s in movie.still.sliders.items()
        }
        self.canvas = _Canvas(look=movie.look, times=list(movie.time.values), index=time.index)
        last, looping = len(movie.time.values) - 1, movie.look["sketch"]
        play = widgets.Play(time.index, max=last, interval=40, repeat=looping, show_repeat=False)
        links = [
            widgets.jslink((play, "value"), (time, "index")),
            widgets.jslink((time, "index"), (self.canvas, "index")),
            widgets.jslink((play, "playing"), (self.canvas, "playing")),
        ]
        for slider in self.sliders.values():
            slider.observe(self._solve, "index")
        self.canvas.observe(self._solve, "drawn")
        self.trouble = widgets.HTML()
        rows = widgets.Box([*self.sliders.values(), time, play], layout={"flex_flow": "row wrap"})
        self.widget = widgets.VBox([rows, self.canvas, self.trouble], layout={"max_width": "800px"})
        self.widget.add_class("cutoff-live")
        keep_until_replaced([*links, self.widget])
        self._present()

    def png(self) -> bytes:
        return self._movie.still.frame({}).encode("png")

    def _solve(self, change: Any) -> None:
        self.canvas.busy, self.trouble.value = True, ""
        try:
            self._present()
        except Exception as error:  # From a callback, it would only reach the log console.
            self.trouble.value = f"<b>⚠ No picture for this setting. {html.escape(repr(error))}</b>"
        finally:
            self.canvas.busy = False

    def _present(self) -> None:
        sliders = self._movie.still.sliders
        settings = {name: s.values[self.sliders[name].index] for name, s in sliders.items()}
        if self.canvas.drawn:
            settings["initial"] = tuple(self.canvas.drawn)
        reel, warning = self._movie.reel(settings)
        self.canvas.reel = reel.packed(warning)
