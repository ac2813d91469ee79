"""Look for evidence that a run is wrong, and warn of the first that is found.

Cutoff makes every answer nonnegative, which hides the most familiar sign of a bad run. These
checks look for the other signs. Each is cheap and knows one kind of fault; the general test is
`convergence`. None changes the run. The section "Checks" of docs/accuracy.md lists them.

case         what the checks know of a run, and the remedies that they share
bounds       values that the equation rules out
fixed_steps  a front that lags, and ringing
mass         mass that cutoff or a velocity adds or removes
regrowth     an error below atol that a reaction amplifies
"""

import warnings

from .._errors import AccuracyWarning, MassWarning, SolverError
from .._input.names import misplaced_in
from .._input.sampling import dimension
from .._solution import Solution
from .bounds import hidden_undershoot, maximum_principle, spike, undershoot
from .case import Case
from .fixed_steps import LaggingFront, ringing
from .mass import CutMass, velocity_mass
from .regrowth import Regrowth


class Audit:
    """The checks of one run.

    The time loop calls each of `watches` after every step. `solve` itself creates the audit and
    calls `conclude`, so that the warnings point at the line that called `solve`.
    """

    def __init__(self, case: Case) -> None:
        self._case, self._misnamed = case, misplaced_in(case.problem, dimension(case.system.space))
        if self._misnamed:  # Warn at once: the run may be long, and solves another problem.
            warnings.warn(self._misnamed, AccuracyWarning, stacklevel=3)
        self._mass = CutMass(case)
        self._steps = Regrowth(case) if case.adaptive else LaggingFront(case)
        self.watches = [case.watch, self._mass.watch, self._steps.watch]

    def conclude(self, run: Solution) -> None:
        """Give at most one `AccuracyWarning`, and then at most one `MassWarning`."""
        case, mass, of_steps = self._case, self._mass, self._steps.finding()
        spoiled = mass.spoiled_by_shifts(run)
        # By priority: a fault higher up can cause those below it. A sink takes a step below zero
        # even in a sound run, so an undershoot is no evidence then.
        finding = self._misnamed or (
            (not case.adaptive and of_steps)
            or maximum_principle(case, run)
            or ringing(case, run)
            or ((fell := undershoot(case, run)) and not mass.stopped[0] and fell)
            or (not spoiled and hidden_undershoot(case, run))
            or spike(case, run)
            or velocity_mass(case, run)
            or of_steps
        )
        if finding and not self._misnamed:
            warnings.warn(finding, AccuracyWarning, stacklevel=3)
        if message := spoiled or mass.statement(run, doubted=bool(finding)):
            warnings.warn(message, MassWarning, stacklevel=3)

    def explain(self, error: SolverError) -> None:
        """Replace the advice for an overflow that central convection caused: no step cures it."""
        what, overflowed, _ = str(error).partition("overflowed.")
        if overflowed and self._case.peclet(error.solution):
            error.args = (f"{what}{overflowed} {self._case.remedy(error.solution)}",)
