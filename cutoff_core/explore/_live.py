"""An explorer as ipywidgets."""

import html
from typing import Any

from ._scene import Content
from ._slider import Slider, caption
from ._widgets import keep_until_replaced, widgets


class LiveView:
    """The picture is one Image widget whose bytes are replaced, so nothing flickers."""

    def __init__(self, content: Content) -> None:
        self._content = content
        self.sliders = {name: control(s, continuous=False) for name, s in content.sliders.items()}
        controls = list(self.sliders.values())
        for slider in controls:
            slider.observe(self._solve, "index")
        self.time: Any = None
        links = []
        if content.time:
            self.time = control(content.time, continuous=True)
            self.time.observe(self._show, "index")
            last = len(content.time.values) - 1
            play = widgets.Play(self.time.index, max=last, interval=200, show_repeat=False)
            links.append(widgets.jslink((play, "value"), (self.time, "index")))
            controls += [self.time, play]
        self.busy, self.readout = widgets.HTML("&nbsp;"), widgets.HTML()
        self.picture = widgets.Image(format="png", layout={"width": "100%", "margin": "0"})
        # An Image widget takes no alternative text, so the description stands under it.
        about = widgets.HTML(f"<i>{html.escape(content.description)}</i>")
        rows = widgets.Box(controls, layout={"flex_flow": "row wrap"})
        self.widget = widgets.VBox(
            [rows, self.busy, self.picture, about, self.readout], layout={"max_width": "800px"}
        )
        self.widget.add_class("cutoff-live")
        keep_until_replaced([*links, self.widget])
        self._present()

    def png(self) -> bytes:
        return bytes(self.picture.value)

    def _solve(self, change: Any) -> None:
        self.busy.value = '<span role="status">⏳ Solving…</span>'
        try:
            self._show(change)
        finally:
            self.busy.value = "&nbsp;"

    def _show(self, change: Any) -> None:
        try:
            self._present()
        except Exception as error:  # From a callback, it would only reach the log console.
            self.readout.value = f"<b>⚠ No picture for this setting. {html.escape(repr(error))}</b>"

    def _present(self) -> None:
        settings = {
            name: s.values[self.sliders[name].index] for name, s in self._content.sliders.items()
        }
        time = self._content.time
        frame = self._content.frame(settings, time.values[self.time.index] if time else None)
        self.picture.value, self.readout.value = frame.encode("png"), frame.html()


def control(slider: Slider, continuous: bool) -> Any:
    return widgets.SelectionSlider(
        # By index, since to ipywidgets a value of None means that nothing is selected.
        options=[(caption(value), index) for index, value in enumerate(slider.values)],
        index=slider.values.index(slider.default),
        description=slider.label,
        continuous_update=continuous,
        layout={"width": "370px"},
    )
