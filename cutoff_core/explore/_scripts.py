"""The browser's sources, as text to put in a page."""

import re
from importlib.resources import files

_LINKS = re.compile(r"^import .*?;\n|^export (?!default)", re.MULTILINE | re.DOTALL)


def source(*names: str, package: str = __package__) -> str:
    """Modules from a package's `web` folder, in order, joined: file:// cannot import any."""
    return "".join(_LINKS.sub("", (files(package) / "web" / n).read_text("utf-8")) for n in names)
