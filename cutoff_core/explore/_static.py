"""An explorer as plain HTML over precomputed pictures."""

import hashlib
import itertools
import json
from html import escape
from importlib.resources import files
from pathlib import Path
from urllib.parse import quote

from ._scene import Content
from ._slider import Slider, caption


def page(content: Content, folder: Path, binder_url: str | None) -> str:
    folder.mkdir(parents=True, exist_ok=True)
    sliders = [*content.sliders.values(), *([content.time] if content.time else [])]
    frames = []
    # Time comes last and so varies fastest: each result is computed and laid out once.
    for values in itertools.product(*(slider.static for slider in sliders)):
        frame = content.frame(dict(zip(content.sliders, values)), *values[len(content.sliders) :])
        data = frame.encode("webp")
        name = hashlib.sha256(data).hexdigest()[:16] + ".webp"
        (folder / name).write_bytes(data)
        setting = ", ".join(f"{s.label} = {caption(value)}" for s, value in zip(sliders, values))
        frames.append(
            {
                "src": f"{quote(folder.resolve().name)}/{name}",
                "alt": f"{content.description} {setting}.",
                "readout": frame.html(),
            }
        )
        if values == tuple(slider.default for slider in sliders):
            first = frames[-1]

    live = (
        f'<a href="{escape(binder_url)}">in Binder</a>' if binder_url else "in Binder or JupyterLab"
    )
    assets = files(__package__)
    # With "<" escaped, no text in the data can close its script element.
    data_json = json.dumps(frames).replace("<", "\\u003c")
    return f"""<div class="cutoff-explorer tex2jax_ignore mathjax_ignore">
<style>{(assets / "static.css").read_text("utf-8")}</style>
<div class="controls">{"".join(map(_control, sliders))}</div>
<img src="{first["src"]}" alt="{escape(first["alt"])}" class="dark-light"
 width="{frame.image.width}" height="{frame.image.height}">
<div class="readout" aria-live="polite">{first["readout"]}</div>
<p class="about">These sliders step through {len(frames)} precomputed pictures.
For the full ranges, solved live, run this notebook {live}.
<noscript>Without JavaScript, only the default picture is shown.</noscript></p>
<script type="application/json">{data_json}</script>
<script>{(assets / "static.js").read_text("utf-8")}</script>
</div>"""


def _control(slider: Slider) -> str:
    captions, start = [caption(v) for v in slider.static], slider.static.index(slider.default)
    return (
        f'<label><span>{escape(slider.label)}</span><input type="range" autocomplete="off" '
        f'max="{len(captions) - 1}" value="{start}" data-captions="{escape(json.dumps(captions))}" '
        f'aria-label="{escape(slider.label)}" disabled><b>{escape(captions[start])}</b></label>'
    )
