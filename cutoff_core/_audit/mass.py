"""What cutoff covered up: the mass that it added, and steps that plunged far below zero."""

import numpy as np

from .._input.checks import Array, highest
from .._solution import Solution
from .case import Case, Check

#: As a share of the largest value. SDIRK3 undershoots by 0.13 at most in a decaying mode.
DEEP = 0.2


class Plunge(Check):
    """Cutoff can keep an unstable run bounded, and with `conserve_mass` even its mass is right."""

    def __init__(self, case: Case) -> None:
        self.case, self._largest = case, highest(case.cut(case.system.initial))

    @staticmethod
    def applies(case: Case) -> bool:
        return case.conserve_mass or (case.delta is not None and case.theta < 0.5)

    def watch(self, t: float, t_next: float, u: Array, u_next: Array) -> None:
        self._largest = max(self._largest, highest(u_next))

    def finding(self, run: Solution) -> str | None:
        least = run.history.minimum.min(initial=0)
        if not least < -DEEP * self._largest < 0:
            return None
        return (
            f"A step fell to {least:.3g}, against a largest value of {self._largest:.3g}, and "
            "cutoff hid that. Unless the exact solution is negative, the step is unstable or too "
            f"long. {self.case.remedy(run)}"
        )


def added_mass(case: Case, run: Solution, doubted: bool) -> str | None:
    """Compare all that cutoff added with the most mass the run held, apart from that."""
    if case.delta is None or (case.conserve_mass and not case.system.reactions):
        return None
    weights, initial = run.weights.ravel(), case.system.initial
    raised = 0 if case.conserve_mass else weights @ np.maximum(case.delta - initial, 0)
    added = raised + np.cumsum(run.history.mass_added)
    own = np.max(run.history.mass - added, initial=float(weights @ initial))
    if not (added.size and added[-1] > 0.01 * own):
        return None
    largest = run.u.max(initial=max(highest(initial), own / weights.sum()))
    if added[-1] >= own or run.history.minimum.min() < -DEEP * largest:
        advice = (
            "Suspect an unstable step, too high a delta, or a problem whose exact solution is "
            "negative. conserve_mass=True would only hide that."
        )
    elif case.system.reactions and not doubted:
        advice = f"Check that the reaction stops at u = 0. If it does: {case.shorter_steps}."
    elif doubted:
        advice = "Follow the AccuracyWarning first: keeping the mass would only hide its cause."
    else:
        advice = (
            "Pass conserve_mass=True to keep the mass, or cut less: refine the grid or lower delta."
        )
    share = f"{added[-1] / own:.1%}" if added[-1] < own else "most"
    return f"Cutoff added {share} of the mass over this run. {advice}"
