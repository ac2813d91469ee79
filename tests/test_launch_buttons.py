import subprocess
from types import SimpleNamespace

import pytest

pytest.importorskip("sphinx")
from book_extension import _read_in_parallel, repository


@pytest.fixture
def clone(tmp_path, monkeypatch):
    monkeypatch.delenv("BOOK_REPOSITORY_URL", raising=False)
    subprocess.run(["git", "init", "-q", tmp_path], check=True)
    return tmp_path


@pytest.mark.parametrize(
    ("remote", "expected"),
    [
        ("git@github.com:owner/name.git", "owner/name"),
        ("https://user:secret@github.com/owner/name", "owner/name"),
        ("https://example.org/owner/name.git", None),
        ("../name", None),
    ],
)
def test_the_repository_comes_from_the_remote(clone, remote, expected):
    assert repository(clone) is None
    subprocess.run(["git", "-C", clone, "remote", "add", "origin", remote], check=True)
    assert repository(clone) == expected


def test_or_from_the_environment(clone, monkeypatch):
    monkeypatch.setenv("BOOK_REPOSITORY_URL", "https://github.com/owner/name/")
    assert repository(clone) == "owner/name"
    monkeypatch.setenv("BOOK_REPOSITORY_URL", "name")
    with pytest.raises(ValueError, match="BOOK_REPOSITORY_URL"):
        repository(clone)


@pytest.mark.parametrize(("platform", "processes"), [("linux", 3), ("darwin", 1), ("win32", 1)])
def test_pages_are_read_in_parallel_only_where_fork_is_safe(monkeypatch, platform, processes):
    names = ("sphinx-mathjax-offline", "sphinx_multitoc_numbering")
    app = SimpleNamespace(extensions={name: SimpleNamespace() for name in names})
    monkeypatch.setattr("book_extension.sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr("os.cpu_count", lambda: 3)
    _read_in_parallel(app)
    assert app.parallel == processes
