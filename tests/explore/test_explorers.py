"""The book's explorers, drawn at both ends of every control."""

import numpy as np
import pytest

from cutoff_core.paper import explorers

REQUIRED = {
    "theory": {"δ", "Δt", "J"},
    "anisotropic": {"J", "Δt", "δ", "cutoff"},
    "film_1d": {"J", "Δt", "δ", "n", "time"},
    "regularization": {"ε", "J", "time"},
    "film_2d": {"J", "Δt", "δ", "ε", "time"},
}


@pytest.mark.parametrize("name", explorers.__all__)
def test_every_control_changes_the_frame(name):
    explorer = getattr(explorers, name)()
    pairs = {
        slider.label: [explorer._frame({key: slider.values[end]}) for end in (0, -1)]
        for key, slider in explorer.sliders.items()
    }
    if explorer.time:
        pairs["time"] = [explorer._frame({}, explorer.time.values[end]) for end in (0, -1)]
    assert pairs.keys() >= REQUIRED.get(name, set())
    for label, (low, high) in pairs.items():
        assert low.image != high.image, label
        for frame in (low, high):
            assert np.asarray(frame.image).std() > 10
            assert frame.readout
            assert "nan" not in frame.html()


@pytest.mark.parametrize("name", ["film_1d", "film_2d"])
def test_a_breakdown_shows_its_reason_and_the_last_state(name):
    frame = getattr(explorers, name)()._frame({"delta": None})
    assert "Turn cutoff on" in frame.html()
    assert float(frame.readout["minimum before cutoff"]) < 0
