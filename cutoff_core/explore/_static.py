"""An explorer as plain HTML: over precomputed pictures, or over a canvas."""

import base64
import hashlib
import itertools
import json
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ._scene import Content, Frame, MovieContent
from ._scripts import source
from ._slider import Slider, caption


def page(content: Content, folder: Path, binder_url: str | None) -> str:
    sliders = [*content.sliders.values(), *([content.time] if content.time else [])]
    frames = []
    # Time comes last and so varies fastest: each result is computed and laid out once.
    for values in itertools.product(*(slider.static for slider in sliders)):
        frame = content.frame(dict(zip(content.sliders, values)), *values[len(content.sliders) :])
        setting = ", ".join(f"{s.label} = {caption(value)}" for s, value in zip(sliders, values))
        frames.append(_stored(frame, folder, f"{content.description} {setting}."))
        if values == tuple(slider.default for slider in sliders):
            first = frames[-1]
    about = (
        f"These sliders step through {len(frames)} precomputed pictures. "
        f"For the full ranges, solved live, run this notebook {_in_binder(binder_url)}."
    )
    controls = "".join(map(_control, sliders))
    return _html(controls, _picture(first, frame), about, frames, source("static.js"))


def movie_page(movie: MovieContent, folder: Path, binder_url: str | None) -> str:
    sliders, frame = movie.still.sliders, movie.still.frame({})
    data: dict[str, Any] = {"look": movie.look, "times": movie.time.values}
    data["settings"] = [(name, slider.values) for name, slider in sliders.items()]
    about = ""
    if movie.engine:
        data["engine"] = f"{movie.engine}{source('worker.js')}serve(run);"
        if not movie.look["sketch"]:
            about = (
                "Your browser solves this, with a copy of the scheme that is tested against "
                f"cutoff_core. For the package itself, run this notebook {_in_binder(binder_url)}."
            )
    else:
        reel, warning = movie.reel({})
        data["reel"] = reel.packed(warning, lambda raw: base64.b64encode(raw).decode())
    controls = "".join(map(_control, sliders.values()))
    controls += (
        f'<div class="time"><button class="play" disabled>Play</button>{_control(movie.time)}</div>'
    )
    still = _picture(_stored(frame, folder, movie.still.description), frame)
    script = source("plot.js", "view.js", "page.js")
    script = (
        f'(() => {{\n{script}start(document.currentScript.closest(".cutoff-explorer"));\n}})();'
    )
    return _html(controls, still, about, data, script)


def _stored(frame: Frame, folder: Path, alt: str) -> dict[str, str]:
    folder.mkdir(parents=True, exist_ok=True)
    data = frame.encode("webp")
    name = hashlib.sha256(data).hexdigest()[:16] + ".webp"
    (folder / name).write_bytes(data)
    return {"src": f"{quote(folder.resolve().name)}/{name}", "alt": alt, "readout": frame.html()}


def _picture(stored: dict[str, str], frame: Frame) -> str:
    return f"""<img src="{stored["src"]}" alt="{escape(stored["alt"])}" class="dark-light"
 width="{frame.image.width}" height="{frame.image.height}">
<div class="readout" aria-live="polite">{stored["readout"]}</div>"""


def _in_binder(url: str | None) -> str:
    return f'<a href="{escape(url)}">in Binder</a>' if url else "in Binder or JupyterLab"


def _html(controls: str, picture: str, about: str, data: Any, script: str) -> str:
    # With "<" escaped, no text in the data can close its script element.
    data_json = json.dumps(data).replace("<", "\\u003c")
    return f"""<div class="cutoff-explorer tex2jax_ignore mathjax_ignore">
<style>{source("explorer.css")}</style>
<div class="controls">{controls}</div>
<div class="stage">{picture}</div>
<p class="about">{about}
<noscript>Without JavaScript, only the default picture is shown.</noscript></p>
<script type="application/json">{data_json}</script>
<script>{script}</script>
</div>"""


def _control(slider: Slider) -> str:
    captions, start = [caption(v) for v in slider.static], slider.static.index(slider.default)
    return (
        f'<label><span>{escape(slider.label)}</span><input type="range" autocomplete="off" '
        f'max="{len(captions) - 1}" value="{start}" data-captions="{escape(json.dumps(captions))}" '
        f'aria-label="{escape(slider.label)}" disabled><b>{escape(captions[start])}</b></label>'
    )
