"""SciPy's ODE solvers with cutoff: ``solve_ivp(f, span, y0, method=cutoff_core.ivp.BDF)``.

They serve for several species, for 3D, and for any other method-of-lines code. Your functions see
only cut states, and every state that comes back is cut, interpolated ones included. While no trial
state is negative, the result is SciPy's own. Each cut adds at most about ``atol`` to a component.
"""

import inspect
from typing import Any, ClassVar

import numpy as np
import scipy
from scipy import integrate, sparse

from ._input import checks as check
from ._input.checks import Array

__all__ = ["BDF", "RK45"]

_COUNTS = ("nfev", "njev", "nlu")
#: A share of the tolerance that is too small to matter.
_FAINT = 1e-5
_NONE = np.zeros(0, int)


class _Cutoff(integrate.OdeSolver):
    """Wraps SciPy's step: take it, take it again shorter if it went far below zero, and cut.

    A component that was cut, and whose rate still points down, is pinned at 0 until it turns.
    Pinning only between steps keeps the rate continuous within each, as Newton's method needs.
    """

    #: What is used of SciPy's solver beyond its documented attributes.
    _RELIES_ON: ClassVar[tuple[str, ...]]
    y: Array
    max_step: float

    def __init__(
        self,
        fun: Any,
        t0: float,
        y0: Any,
        t_bound: float,
        *,
        nonnegative: Any = None,
        **options: Any,
    ) -> None:
        self._floor = _floors(nonnegative, check.real_array("y0", y0))
        self._pinned, self._at_zero, self._rates = _NONE, _NONE, np.zeros(0)

        def rate(t: float, y: Array) -> Any:
            f = fun(t, self._cut(y))
            if self._pinned.size:
                f = np.array(f, float, ndmin=1)
                f[self._pinned] = 0
            return f

        if callable(jac := options.get("jac")):
            options["jac"] = lambda t, y: jac(t, self._cut(y))
        super().__init__(rate, t0, y0, t_bound, **options)
        for name in ("_step_impl", "_dense_output_impl", "max_step", "atol", *self._RELIES_ON):
            if not (name in vars(self) or inspect.ismethod(getattr(super(), name, None))):
                raise RuntimeError(
                    f"cutoff_core.ivp.{type(self).__name__} relies on the attribute {name!r} of "
                    f"SciPy's solver, which SciPy {scipy.__version__} does not have. Install an "
                    "earlier SciPy, or a later cutoff_core"
                )

    def _cut(self, y: Array) -> Array:
        return np.maximum(y.T, self._floor).T

    def _free_rates(self) -> Array:
        """Along the direction of time, with nothing pinned."""
        pinned, self._pinned = self._pinned, _NONE
        rates, self._pinned = self.direction * self.fun(self.t, self.y), pinned
        return rates

    def _step_impl(self) -> tuple[bool, str | None]:
        pinned, self._pinned = self._pinned, self._at_zero[self._rates[self._at_zero] < 0]
        self._resume(repinned=not np.array_equal(pinned, self._pinned))
        before, longest = self._snapshot(), self.max_step
        while (outcome := super()._step_impl())[0]:
            raw, taken = self.y, abs(self.t - before["t"])
            self._at_zero = np.union1d(np.flatnonzero(raw < self._floor), self._pinned)
            if not self._at_zero.size:
                break
            self.y = raw.copy()
            self.y[self._at_zero] = 0
            self._rates = self._free_rates()
            share = self._share(before, raw, taken)
            if share == 1 or taken < 200 * np.spacing(abs(self.t)):
                break
            self._restore(before)
            self.max_step = taken * max(share, 0.05)
        self.max_step = longest
        return outcome

    def _share(self, before: dict[str, Any], raw: Array, taken: float) -> float:
        """How much of a step to keep, if it went too far below 0 or held a rising component there.

        Straight lines estimate where the error would be half of what is allowed.
        """
        allowed, pinned = np.broadcast_to(self.atol, raw.shape) + 1e-14 * before["y"], self._pinned
        deep = self._floor - raw > np.abs(allowed)
        height = before["y"][deep]
        shares = [(height + allowed[deep] / 2) / (height - raw[deep])]
        if (rising := pinned[self._rates[pinned] > 0]).size:
            first, last = before["_rates"][rising], self._rates[rising]
            late = np.sqrt(allowed[rising] / (taken * (last - first)))
            turn = first / (first - last)
            shares.append((turn + late)[1 - turn > 1.5 * late])
        return float(np.concatenate(shares).min(initial=1))

    def _snapshot(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in _COUNTS}

    def _restore(self, snapshot: dict[str, Any]) -> None:
        self.__dict__.update(snapshot)

    def _resume(self, repinned: bool) -> None:
        """Make what the method remembers agree with the cut state."""
        raise NotImplementedError

    def _dense_output_impl(self) -> Any:
        return _CutOutput(super()._dense_output_impl(), self._floor)


class BDF(_Cutoff, integrate.BDF):
    """`scipy.integrate.BDF` with cutoff, for stiff problems. It takes all of SciPy's options.

    Parameters
    ----------
    nonnegative : array_like, optional
        The components to cut, as indices or a boolean mask. By default, all. They must not start
        negative. Pass it to `solve_ivp` as a keyword.
    """

    _RELIES_ON = ("D", "J", "LU", "jac", "jac_factor", "solve_lu")
    _jac_at = np.zeros(0)
    jac: Any
    J: Any
    solve_lu: Any

    def _snapshot(self) -> dict[str, Any]:
        return super()._snapshot() | {"D": self.D.copy()}  # A step changes it in place.

    def _restore(self, snapshot: dict[str, Any]) -> None:
        super()._restore(snapshot | {"D": snapshot["D"].copy(), "LU": None})

    def _resume(self, repinned: bool) -> None:
        """A Jacobian from near zero can be far too steep later on, as that of √y is.

        Newton's method then seems to converge without moving, and a front stands still. So once
        something has been cut, the Jacobian is renewed whenever a component has changed manyfold.
        """
        self.D[:, self._at_zero] = 0  # The value and its backward differences.
        if not self._jac_at.size:
            if not self._at_zero.size:
                return
            constant = self.J
            self._scipys_jac, self.jac = self.jac or (lambda t, y: constant), self._pinned_jac
            self._scipys_solve, self.solve_lu = self.solve_lu, self._correction
        elif not repinned and np.abs(self._size(self.y) - self._jac_at).max() < 1:
            return
        self.J, self.LU = self.jac(self.t, self.y), None

    def _correction(self, LU: Any, residual: Array) -> Array:
        """Newton's method can circle a kink at 0, far within the tolerance. Call that converged."""
        dy = self._scipys_solve(LU, residual)
        return dy * (np.abs(dy) > _FAINT * (self.atol + self.rtol * np.abs(self.y))).any()

    def _size(self, y: Array) -> Array:
        return np.log(np.abs(self._cut(y)) + _FAINT * self.atol + 1e-300)

    def _pinned_jac(self, t: float, y: Array) -> Any:
        # SciPy widens the difference for a column of zeros at each call, until it overflows.
        self._jac_at, self.jac_factor = self._size(y), None
        J = self._scipys_jac(t, np.where(y <= self._floor, _FAINT * self.atol, y))
        free = np.ones(y.size)
        free[self._pinned] = 0
        return sparse.csc_matrix(sparse.diags(free) @ J) if sparse.issparse(J) else (J.T * free).T


class RK45(_Cutoff, integrate.RK45):
    """`scipy.integrate.RK45` with cutoff, for problems that are not stiff.

    Parameters
    ----------
    nonnegative : array_like, optional
        As for `BDF`.
    """

    _RELIES_ON = ("f",)

    def _resume(self, repinned: bool) -> None:
        if repinned:
            self.f = self.fun(self.t, self.y)  # The next step's first stage.


class _CutOutput(integrate.DenseOutput):
    def __init__(self, uncut: Any, floor: Array) -> None:
        super().__init__(uncut.t_old, uncut.t)
        self._uncut, self._floor = uncut, floor

    def _call_impl(self, t: Array) -> Array:
        return np.maximum(self._uncut(t).T, self._floor).T


def _floors(nonnegative: Any, y0: Array) -> Array:
    """0 for each component that is cut, and −∞ for the others."""
    floor, chosen = np.full(y0.shape, -np.inf), np.asarray(nonnegative)
    try:
        floor[... if nonnegative is None else chosen if chosen.size else _NONE] = 0
    except IndexError:
        raise ValueError(
            f"nonnegative must be indices of y0, which has {y0.size} components, or a boolean "
            f"mask of that length, got {check.show(nonnegative)}"
        ) from None
    if (negative := np.flatnonzero(y0 < floor)).size:
        raise ValueError(
            f"y0 must be 0 or more where it is cut, got {y0.flat[negative[0]]:.3g} in component "
            f"{negative[0]}. Cut it first, or leave that component out of nonnegative=[...]"
        )
    return floor
