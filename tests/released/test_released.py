"""Programs written against a release keep working, and what they stored still opens."""

import json
import pickle
import pkgutil
import re
from pathlib import Path

import numpy as np
import pytest
import release

import cutoff_core as cc

FOLDER = Path(__file__).parent / "86201a3"
INTERFACE = json.loads((FOLDER / "interface.json").read_text("utf-8"))


@pytest.mark.parametrize("name", INTERFACE["signatures"])
def test_every_released_call_is_still_accepted(name):
    pkgutil.resolve_name(name)
    then, now = INTERFACE["signatures"][name] or [], release.parameters(name) or []
    by_name = {parameter[0]: parameter for parameter in now}
    for place, (parameter, kind, default) in enumerate(then):
        assert by_name[parameter][1] == kind
        if kind == "POSITIONAL_OR_KEYWORD":
            assert now[place][0] == parameter
        if default is not None:  # A dataclass may have gained fields at its end.
            assert re.fullmatch(
                re.escape(default.rstrip(")")) + r"(, .*)?\)*", by_name[parameter][2]
            )
    added = by_name.keys() - {parameter[0] for parameter in then}
    assert all(by_name[parameter][2] is not None for parameter in added)


def test_every_make_target_remains():
    makefile = (FOLDER.parents[2] / "Makefile").read_text("utf-8")
    assert set(re.findall(r"(?m)^([a-z-]+):", makefile)) >= set(INTERFACE["make"])


@pytest.mark.parametrize("name", release.RUNS)
def test_fixed_steps_give_the_released_result(name):
    with np.load(FOLDER / "results.npz") as results:
        assert release.run(name).u_raw == pytest.approx(results[name], abs=1e-10)


@pytest.fixture(scope="module")
def stored():
    return pickle.loads((FOLDER / "stored.pickle").read_bytes())


def test_a_stored_solution_opens_whole_and_can_be_continued(stored):
    old, new = stored["film"], release.run("film")
    assert repr(old) == repr(new)
    assert repr(old.space) == repr(new.space)
    assert old.at(1.5e-3) == pytest.approx(new.u[-1], abs=1e-10)
    assert old.history.mass_added == pytest.approx(new.history.mass_added, abs=1e-10)
    for measure in ("mass", "onset", "dry_length", "surface_energy"):
        function = getattr(cc.diagnostics, measure)
        assert function(old) == pytest.approx(function(new))
    later = [
        cc.solve(cc.ThinFilm(run.u[-1]), run.space, dt=2e-5, t_start=run.t[-1], t_end=1.6e-3).u[-1]
        for run in (old, new)
    ]
    assert later[0] == pytest.approx(later[1], abs=1e-10)
    assert stored["own"].u == pytest.approx(release.run("linear system").u)


def test_stored_problems_can_be_solved(stored):
    film, heat, scheme = stored["inputs"]
    options = {"dt": 1, "t_end": 50, "scheme": scheme}
    assert cc.solve(film, cc.Grid(2, (0, 1)), **options).u[-1] == pytest.approx(1.5)
    assert cc.solve(heat, cc.Grid(2, (0, 1)), **options).u[-1] == pytest.approx([1, 1.5, 2])
