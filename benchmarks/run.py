"""Time the solver: step for step, at ten times the nodes, and to a given error. Prints tables.

Every timing is a process of its own, so that its peak memory is its own too.
"""

import argparse
import importlib
import json
import os
import platform
import statistics
import subprocess
import sys
import time
from importlib.metadata import version

from measuring import THREADS, peak_megabytes, show

#: What, the function of that name in both modules, and the least speed-up that we accept.
STEP_FOR_STEP = [
    ("Anisotropic, J = 80, 100 steps", "anisotropic", 7),
    ("1D film, J = 1000, 2500 steps", "film_1d", 60),
    ("2D film, lopsided data, J = 80, 1000 steps", "film_2d_lopsided", 20),
]
#: These may take PATH_CEILING times as long as film_1d.
PATHS, PATH_CEILING = ("film_ring", "mobility_1d", "pressure_1d"), 2.5
#: What, the function, its other arguments, and two J with ten times the nodes.
GROWTH = [
    ("1D film, 500 steps", "film_1d", {"steps": 500}, (1000, 10_000)),
    ("Anisotropic, 100 steps", "anisotropic", {"steps": 100}, (80, 256)),
    ("On a mesh, 20 steps", "mesh", {"steps": 20}, (80, 256)),
    ("2D film, 10 steps", "film_2d_lopsided", {"steps": 10}, (80, 256)),
    ("The same without Numba", "film_2d_plain", {"steps": 10}, (80, 256)),
    *(
        (f"Adaptive: {name}, rtol = {rtol}", "adaptive", {"name": name, "rtol": rtol}, sizes)
        for name, rtol, sizes in [
            ("film", 1e-4, (500, 5000)),
            ("porous", 1e-4, (200, 2000)),
            ("uptake", 1e-4, (200, 2000)),
            ("film_2d", 1e-2, (25, 80)),
        ]
    ),
]


def measure(module: str, case: str, repeats: int, fill: float = 2, **size) -> dict:
    """Median seconds, of as many runs as last `fill` seconds; peak megabytes; and accuracy."""
    print(module, case, size or "", file=sys.stderr)
    environment = os.environ | dict.fromkeys(THREADS, "1")
    command = [sys.executable, __file__, "--one", json.dumps([module, case, fill, size])]
    runs = [json.loads(subprocess.check_output(command, env=environment)) for _ in range(repeats)]
    seconds, megabytes, accuracy = zip(*runs)
    return {"s": statistics.median(seconds), "MB": max(megabytes), "accuracy": accuracy[0]}


def run_one(module: str, case: str, fill: float, size: dict) -> None:
    function = getattr(importlib.import_module(module), case)
    # Lazy imports are not part of the timing.
    function(**size | {"J": 8} | ({} if "rtol" in size else {"steps": 2}))
    timings = []
    while sum(timings) < fill:  # A short case is repeated, to outlast a busy moment.
        start = time.perf_counter()
        accuracy = function(**size)
        timings.append(time.perf_counter() - start)
    print(json.dumps([statistics.median(timings), peak_megabytes(), accuracy]))


def cell(result: dict) -> str:
    return f"{result['s']:.3g} s, {result['MB']:.0f} MB, {result['accuracy']}".rstrip(", ")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=1, help="runs per median (default 1)")
    parser.add_argument("--one", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.one:
        run_one(*json.loads(options.one))
        return 0

    names = ("fipy", "scikit-sundae", "numpy", "scipy", "numba")
    packages = ", ".join(f"{name} {version(name)}" for name in names)
    print(f"{platform.machine()}, {os.cpu_count()} cores, {packages}\n")
    measure("ours", "film_2d_lopsided", 1, 0.1, steps=100)  # Numba compiles once per installation.
    rows, missed = [], False
    for what, case, floor in STEP_FOR_STEP:
        # FiPy's one long run averages over a busy spell, so ours is repeated for a while too.
        theirs, ours = (measure(m, case, options.repeats, fill=7) for m in ("with_fipy", "ours"))
        ratio = theirs["s"] / ours["s"]
        missed |= ratio < floor
        rows.append([what, cell(theirs), cell(ours), f"{ratio:.0f}x", f"{floor}x"])
    show(rows, ["Case", "FiPy", "Ours", "Speed-up", "Floor"])

    walled, *others = (measure("ours", case, options.repeats)["s"] for case in ("film_1d", *PATHS))
    missed |= max(others) > PATH_CEILING * walled
    show([[f"{seconds / walled:.1f}x" for seconds in others]], PATHS)

    rows = []
    for what, case, size, (small, large) in GROWTH:
        results = [measure("ours", case, options.repeats, 0.3, J=J, **size) for J in (small, large)]
        ratio = results[1]["s"] / results[0]["s"]
        rows.append([what, f"{small}, {large}", *map(cell, results), f"{ratio:.0f}x"])
    show(rows, ["Case", "J", "Small", "Ten times the nodes", "Time"])
    # Last, and imported late: a child process would inherit this one's peak memory.
    return int(not importlib.import_module("precision").main() or missed)


if __name__ == "__main__":
    sys.exit(main())
