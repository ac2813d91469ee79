"""Real sliders in a real JupyterLab."""

import pytest
from browsing import LiveExplorer, jupyter_lab, watched_page

from cutoff_core.paper import explorers, problems
from cutoff_core.paper.runs import solve_quietly

expect = pytest.importorskip("playwright.sync_api").expect
PATIENT = {"timeout": 60_000}


def test_sliders_solve_again_and_read_out_what_solve_gives(browser, tmp_path):
    explorer, size = explorers.film_2d(), {"width": 1300, "height": 1000}
    sliders = explorer.sliders
    settings = {name: slider.default for name, slider in sliders.items()}
    with jupyter_lab(tmp_path) as server, watched_page(browser, viewport=size) as page:
        live = LiveExplorer(page, tmp_path, server, "explorers.film_2d()")
        for name, value in [("J", 40), ("dt", 2e-5), ("delta", 1e-4), ("epsilon", 1e-11)]:
            before = live.readout.inner_text()
            live.move(sliders[name], value)
            J, dt, delta, epsilon = (settings := settings | {name: value}).values()
            film, grid = problems.film_2d(epsilon), problems.quarter_grid(J)
            raw = solve_quietly(film, grid, dt=dt, t_end=1e-3, delta=delta).u_raw[-1]
            assert f"{raw.min():.2e}" not in before
            expect(live.readout).to_contain_text(f"before cutoff: {raw.min():.2e}", **PATIENT)

        live.move(sliders["epsilon"], 0.0)
        live.move(sliders["delta"], None)
        expect(live.readout).to_contain_text("Turn cutoff on", **PATIENT)
        expect(page.locator(".jp-OutputArea")).not_to_contain_text("Traceback")

        live.move(explorer.time, 0.0)
        expect(live.readout).to_contain_text("minimum before cutoff: 2.50e-03")
        live.root.locator(".widget-play button").first.click()
        expect(live.readout).to_contain_text("onset: 3.", **PATIENT)
