"""The definition of an explorer, and how it shows itself."""

import base64
import functools
import os
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from .._errors import AccuracyWarning, MassWarning, SolverError
from .._input import checks as check
from ._scene import Content, Frame, Scene
from ._slider import Slider
from ._static import page

_CACHED_RESULTS = 16


class Explorer:
    """Sliders over a computation. Make it the last line of a notebook cell to show it.

    Under a kernel it is a set of ipywidgets that compute again on release. If the environment
    variable ``CUTOFF_EXPLORER_FRAMES`` names a folder, as it does while the book is built, it is
    plain HTML over pictures stored there (see `to_html`).

    Parameters
    ----------
    compute : callable
        ``compute(**settings)`` returns a result. The last 16 are kept. If it raises a
        `SolverError`, the reason is shown and the run up to there becomes the result. An
        `AccuracyWarning` is shown in the same place. A `MassWarning` is not shown: put the mass in
        the read-out.
    draw : callable
        ``draw(figure, result, **settings)`` fills an empty matplotlib figure, and returns a dict
        to read out, or nothing. With a `time` slider it returns a function of the time instead,
        which updates the artists and returns the read-out.
    sliders : dict of Slider
        One for each keyword of `compute`.
    time : Slider, optional
        Scrubs through one result without computing again, and has a play button when live.
    description : str
        What the picture shows, as alternative text.
    """

    def __init__(
        self,
        compute: Callable[..., Any],
        draw: Callable[..., Any],
        sliders: Mapping[str, Slider],
        *,
        time: Slider | None = None,
        description: str = "A plot that follows the sliders.",
    ) -> None:
        for name, function in [("compute", compute), ("draw", draw)]:
            if not callable(function):
                raise TypeError(f"{name} must be a function, got {check.show(function)}")
        if not isinstance(sliders, Mapping) or not all(
            isinstance(s, Slider) for s in sliders.values()
        ):
            raise TypeError(
                f"sliders must be a dict of Slider by keyword, got {check.show(sliders)}"
            )
        if not isinstance(time, Slider | None):
            raise TypeError(f"time must be a Slider, got {check.show(time)}")
        self.sliders, self.time, self.description = dict(sliders), time, description

        @functools.lru_cache(_CACHED_RESULTS)
        def result(**settings: Any) -> tuple[Any, str]:
            return _outcome(compute, settings)

        @functools.lru_cache(1)
        def scene(**settings: Any) -> Scene:
            return Scene(draw, *result(**settings), settings)

        self._result, self._scene = result, scene

    def _frame(self, settings: Mapping[str, Any], time: Any = None) -> Frame:
        """The frame for these settings. What is not given takes its default."""
        complete = {name: settings.get(name, s.default) for name, s in self.sliders.items()}
        return self._scene(**complete).frame(
            self.time.default if self.time and time is None else time
        )

    def _content(self) -> Content:
        return Content(self.sliders, self.time, self.description, self._frame)

    def to_html(self, folder: str | os.PathLike[str], binder_url: str | None = None) -> str:
        """Draw every combination of the sliders' static values, and return HTML that shows them.

        The pictures go into `folder`, which must lie beside the page that gets the HTML. That page
        needs no kernel and no server. `binder_url` adds a link to the live version.
        """
        return page(self._content(), Path(folder), binder_url)

    def _live(self) -> Any:
        from ._live import LiveView

        return LiveView(self._content())

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        if folder := os.environ.get("CUTOFF_EXPLORER_FRAMES"):
            return {"text/html": self.to_html(folder, os.environ.get("CUTOFF_EXPLORER_BINDER"))}
        view = self._live()
        # The picture stands in wherever there is no kernel, as in a stored notebook.
        picture = base64.b64encode(view.png()).decode()
        bundle = {"image/png": picture, "text/plain": repr(self)}
        return view.widget._repr_mimebundle_() | bundle

    def __repr__(self) -> str:
        return f"<Explorer of {', '.join([*self.sliders, *(['time'] if self.time else [])])}>"


def _outcome(compute: Callable[..., Any], settings: Mapping[str, Any]) -> tuple[Any, str]:
    """The result, and the text of any `AccuracyWarning` or `SolverError` on the way to it."""
    texts, show_as_usual = [], warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any) -> None:
        if issubclass(category, AccuracyWarning):
            texts.append(str(message))
        else:
            show_as_usual(message, category, *where)

    with warnings.catch_warnings(action="ignore", category=MassWarning):
        warnings.simplefilter("always", AccuracyWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        try:
            result = compute(**settings)
        except SolverError as error:
            result = error.solution
            texts.append(str(error))
    return result, " ".join(dict.fromkeys(texts))
