"""The time loop: the one place where cutoff happens."""

import numpy as np
from tqdm import tqdm

from .._discretize.system import System
from .._errors import Breakdown, SolverError
from .._input.checks import Array, all_finite
from .._solution import Solution
from .cutoff import cut_and_shift
from .recorder import Recorder
from .schedule import Schedule


def march(
    system: System,
    schedule: Schedule,
    delta: float | None,
    *,
    conserve_mass: bool = False,
    extrapolate: bool = False,
    progress: bool = False,
) -> Solution:
    """Step `system` through `schedule`. Every argument has been checked."""
    weights = system.weights.ravel()

    def cut(raw: Array) -> Array:
        if not all_finite(raw):
            raise Breakdown(
                "the solution overflowed. Use a smaller dt or an implicit method such as "
                "'sdirk3', and check that the exact solution stays bounded"
            )
        if delta is None:
            return raw
        if conserve_mass:
            return cut_and_shift(raw, delta, weights, system.held)
        return np.maximum(raw, delta)

    def step(u: Array, previous: Array, t: float, dt: float) -> Array:
        frozen = u
        if extrapolate:  # To the middle of the step.
            frozen = np.maximum(u + dt / (2 * schedule.dt) * (u - previous), delta or 0.0)
        return system.step(u, t, dt, frozen)

    raw, t, saves = system.initial, schedule.start, schedule.saves()
    try:
        previous = u = cut(raw)
    except Breakdown as reason:
        raise ValueError(f"for the initial data, {reason}") from None
    record = Recorder(system, schedule, u)
    # tqdm's text bar needs no widgets, and works in terminals and notebooks alike.
    counter = tqdm(total=schedule.steps, unit="step") if progress else None
    try:
        for n in range(schedule.steps + 1):
            for t_save, side in saves.get(n, ()):
                aside = step(u, previous, t, side) if side else raw
                record.save(t_save, aside, cut(aside))
            if n == schedule.steps:
                break
            raw = step(u, previous, t, schedule.length(n))
            previous, u, t = u, cut(raw), schedule.time(n + 1)
            record.log(t, raw, u)
            if counter is not None:
                counter.update()
    except Breakdown as reason:
        message = f"The run broke down after t = {t:.6g}: {reason}."
        raise SolverError(message, record.unfinished()) from None
    except (KeyboardInterrupt, Exception) as error:
        vars(error)["solution"] = record.unfinished()
        error.add_note(
            f"The run up to t = {t:.6g} is this exception's .solution "
            "(at a prompt or in a notebook: sys.last_value.solution)."
        )
        raise
    finally:
        if counter is not None:
            counter.close()
    return record.solution()
