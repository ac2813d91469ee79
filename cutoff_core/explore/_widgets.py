"""Load ipywidgets, and close the widgets that nobody can see any more."""

import sys
from collections.abc import Iterable
from typing import Any

try:
    import ipywidgets as widgets
except ImportError as error:
    raise ImportError("Live sliders need ipywidgets: pip install ipywidgets") from error

if tuple(map(int, widgets.__version__.split(".")[:2])) < (8, 1):
    raise ImportError(
        f"Live sliders need ipywidgets 8.1 or later, got {widgets.__version__}: "
        "pip install --upgrade ipywidgets, then restart Jupyter"
    )

#: By cell: the run of it that showed explorers, and their widgets.
_shown: dict[Any, tuple[Any, list[Any]]] = {}


def keep_until_replaced(parts: Iterable[Any]) -> None:
    """ipywidgets holds every widget until it is closed. Close these when their cell runs again.

    A front end that does not name its cells is told apart by their code.
    """
    shell = sys.modules["IPython"].get_ipython()
    request = shell.kernel.get_parent() if hasattr(shell, "kernel") else {}
    about, run = request.get("metadata", {}), request.get("msg_id", object())
    cell = about.get("cellId") or request.get("content", {}).get("code")
    replaced = [cell] if cell in _shown and _shown[cell][0] != run else []
    for old in [*replaced, *about.get("deletedCells", [])]:
        for widget in _shown.pop(old, (None, []))[1]:
            _close(widget)
    _shown.setdefault(cell, (run, []))[1].extend(parts)


def _close(widget: Any) -> None:
    looks = [getattr(widget, name, None) for name in ("layout", "style")]
    for part in [*getattr(widget, "children", ()), *filter(None, looks)]:
        _close(part)
    widget.close()
