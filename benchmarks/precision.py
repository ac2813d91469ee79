"""Error against seconds, for us, SciPy's BDF and FiPy. Prints a table and draws a chart.

Each solver tries a ladder of grids and of steps or tolerances, and is credited with its best.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import with_bdf
import with_fipy
from contests import CONTESTS
from tabulate import tabulate
from threadpoolctl import threadpool_limits

import cutoff_core as cc
from cutoff_core.paper import problems
from cutoff_core.paper.display import panels

CHART = Path(__file__).parents[1] / "docs/precision.png"
#: A ladder is left at a run that takes this many seconds.
PATIENCE = 6
TOLERANCES = [10 ** (-k / 2) for k in range(3, 15)]
SOLVERS = {
    "Ours": ("rtol", TOLERANCES, lambda name, J, rtol: CONTESTS[name].solve(J, rtol)),
    "BDF": ("rtol", TOLERANCES, lambda *case: with_bdf.contest(*case, 2 * PATIENCE)),
    "FiPy": ("steps", [10, 30, 100, 300], with_fipy.contest),
}
#: How much sooner than at the paper's settings the 1D film must reach an error of 1e-4.
FLOOR = 10


def timed(function, *arguments):
    """The best of up to five runs, and the result."""
    seconds = []
    while len(seconds) < 5 and sum(seconds) < 0.25:
        start = time.perf_counter()
        result = function(*arguments)
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def climb(name, solver):
    """Rows of (seconds, error, settings). A grid is left once its own error shows."""
    case, (knob, settings, function), rows, first = CONTESTS[name], SOLVERS[solver], [], 0
    for J in case.sizes:
        errors, seconds = [np.inf, np.inf], 0
        for setting in settings[first:]:
            try:
                seconds, result = timed(function, name, J, setting)
            except (RuntimeError, TimeoutError):
                continue
            errors.append(case.error(*result))
            rows.append((seconds, errors[-1], f"J = {J}, {knob} = {setting:.3g}"))
            settled = all(abs(error / errors[-1] - 1) < 0.15 for error in errors[-3:-1])
            if settled or seconds > PATIENCE / 2 or errors[-1] < case.targets[-1]:
                break
        else:
            if knob == "steps" and errors[-1] < 0.5 * errors[-2]:
                return rows  # The step holds the error up, so a finer grid cannot help.
        first = max(settings.index(setting) - (1 if knob == "steps" else 4), 0)
        if errors[-1] < case.targets[-1] / 2 or seconds > PATIENCE:
            break
    return rows


def front(rows):
    """The runs that no other beats in both time and error."""
    return sorted(row for row in rows if not any(o[0] < row[0] and o[1] <= row[1] for o in rows))


def soonest(rows, target):
    return min((row for row in rows if row[1] <= target), default=None)


def main(names=tuple(CONTESTS)) -> bool:
    """Whether we held our floors."""
    figure, axes = panels(2, 2, height=5.6)
    table, held = [], True
    for name, ax in zip(names, axes.flat):
        case, results = CONTESTS[name], {}
        for solver in SOLVERS:
            print(name, solver, file=sys.stderr)
            with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
                results[solver] = front(climb(name, solver))
            ax.loglog(*np.array([row[:2] for row in results[solver]]).T, "o-", ms=3, label=solver)
        ax.set(title=case.title, xlabel="seconds", ylabel=f"{case.norm} error")
        for target in case.targets:
            best = {solver: soonest(rows, target) for solver, rows in results.items()}
            cells = [f"{b[0]:.2g} s ({b[2]})" if b else "not reached" for b in best.values()]
            table.append([case.title, f"{target:.0e}", *cells])
            held &= not best["FiPy"] or bool(best["Ours"] and best["Ours"] < best["FiPy"])
        if name == "film":
            held &= beats_the_papers_settings()
    figure.legend(handles=axes[0, 0].lines, loc="outside upper center", ncols=len(SOLVERS))
    figure.savefig(CHART, dpi=110, metadata={"Software": None})
    print(
        tabulate(table, ["Problem", "Error", *SOLVERS], "github", disable_numparse=True), end="\n\n"
    )
    return held


def beats_the_papers_settings() -> bool:
    """On the whole interval, as the paper has it."""

    def run(J, steps):
        return cc.solve(problems.film_1d(), cc.Grid(J, (-1, 1)), t_end=2.5e-3, **steps)

    def measured(J, **steps):
        seconds, result = min((timed(run, J, steps) for _ in range(3)), key=lambda pair: pair[0])
        error = CONTESTS["film"].error([np.abs(result.space.axes[0])], result.u[-1])
        return seconds, error, f"J = {J}, {steps}"

    paper = measured(1000, dt=1e-6)
    best = soonest([measured(J, rtol=r) for J in (160, 200, 250) for r in (2e-3, 1e-3, 3e-4)], 1e-4)
    for seconds, error, settings in (paper, best):
        print(f"1D film, {settings}: error {error:.1e} in {seconds:.3f} s")
    print(f"{paper[0] / best[0]:.0f}x sooner; the floor is {FLOOR}x\n")
    return paper[0] / best[0] >= FLOOR


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:] or tuple(CONTESTS)))
