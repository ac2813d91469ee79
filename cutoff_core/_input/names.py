"""Notice a function whose parameter names show that it expects other arguments than it gets.

Functions are called by position, so ``source=lambda x, t: ...`` runs, and solves another problem.
Only names with a settled meaning count: T may be a temperature or a time, and rho a radius.

A *role* is one letter for what an argument is: u the solution, t the time, x and y the coordinates.
So the string "txy" stands for a call f(t, x, y).
"""

import functools
import inspect
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

#: What each field's function is given in 2D. A reaction may also take u alone.
ROLES = {
    **dict.fromkeys(["initial", "tensor", "velocity", "drift"], "xy"),
    **dict.fromkeys(["source", "boundary"], "txy"),
    **dict.fromkeys(["mobility", "pressure"], "u"),
    "reaction": "utxy",
}
#: The parameter names that show a role.
_NAMES = {
    "u": "u U uu c C h conc concentration density temp temperature thickness state solution",
    "t": "t tt time times",
    "x": "x X xx xs pos position",
    "y": "y Y yy ys",
}
_MEANING = {name: role for role, names in _NAMES.items() for name in names.split()}
#: What a role is called as something to depend on, and as something to receive.
_KIND = {"u": "the solution", "t": "time", "x": "position", "y": "position"}
_GIVEN = {"u": "the solution", "t": "the time", "x": "the coordinate", "y": "the coordinate"}
#: Where a dependence belongs, if the field does not offer it. {xy} stands for the coordinates.
_ELSEWHERE = {
    ("source", "the solution"): (
        "Pass a term that depends on the solution to Diffusion as reaction=lambda u: ... "
        "or reaction=lambda u, t, {xy}: ..."
    ),
    ("ThinFilm.source", "the solution"): (
        "Solve a film whose source depends on u with cutoff_core.ivp: "
        "help(cutoff_core.ThinFilm) has an example to copy."
    ),
    ("tensor", "the solution"): "Pass a factor that depends on u as mobility=lambda u: ...",
    ("boundary", "the solution"): "For an inflow of k * (value - u), use Robin(k, value).",
    ("mobility", "position"): "A factor that depends on position belongs in a Diffusion's tensor.",
    ("initial", "time"): "Fix the time at the start, as in initial=lambda {xy}: f(0, {xy}).",
}
#: Packages whose parameter names mean nothing here.
_LIBRARIES = {"numpy", "scipy", "skfem"}


def misplaced(name: str, function: Any, arguments: Sequence[str]) -> str | None:
    """What is amiss if `function` is called with `arguments`, from "utxy", and the remedy."""
    names = [p.name for p in _parameters(function)]
    given = zip(names, arguments, ["_", *names])
    wrong = [(p, role) for p, role, previous in given if not _fits(p, role, previous)]
    if not wrong:
        return None
    receipts = " and ".join(f"{p} receives {_GIVEN[role]} {role}" for p, role in wrong)
    order = ", ".join(arguments)
    remedy = pointer(name, function, arguments) or f"Write it as lambda {order}: ..."
    return (
        f"{name} is called with ({order}), so its parameter {receipts}. {remedy} "
        f"If it gets what you meant, rename the parameter{'s' * (len(wrong) > 1)}."
    )


def misplaced_in(problem: Any, ndim: int) -> str | None:
    """`misplaced` for every function of a problem, as one message. A `LinearSystem` has ndim 0."""
    messages = []
    for field, roles in ROLES.items():
        label = "ThinFilm.source" if field == "source" and hasattr(problem, "pressure") else field
        for name, function in _functions(label, getattr(problem, field, None)).items():
            if callable(function):
                alone = field == "reaction" and takes_u_alone(function)
                arguments = "u" if alone else [role for role in roles if role not in "xy"[ndim:]]
                messages.append(misplaced(name, function, arguments))
    return " ".join(filter(None, messages)) or None


def pointer(name: str, function: Any, arguments: Sequence[str]) -> str:
    """Where to put what `function` asks for and `arguments` do not offer. Empty if nothing."""
    field, offered = re.split(r"[\[,]", name)[0], {_KIND[role] for role in arguments}
    required = [p.name for p in _parameters(function) if p.default is p.empty]
    kinds = dict.fromkeys(_KIND[_MEANING[p]] for p in required if p in _MEANING)
    lacking = [kind for kind in kinds if kind not in offered]
    if lacking and field == "source" and offered == {"time"}:  # Here x or y is the solution too.
        return (
            "The source of a LinearSystem depends on t alone. A term that is linear in the "
            "solution belongs in matrix, and a nonlinear one is not supported."
        )
    if field == "reaction" and lacking:
        return "For time or position, write it as lambda u, t, x: ..., with y as well in 2D."
    unsupported = "Dependence of {} on {} is not supported."
    advice = [_ELSEWHERE.get((field, kind), unsupported.format(field, kind)) for kind in lacking]
    return " ".join(advice).replace("{xy}", ", ".join(role for role in arguments if role in "xy"))


def _fits(name: str, role: str, previous: str) -> bool:
    """Whether a parameter called `name`, which follows one called `previous`, may have `role`."""
    meaning = _MEANING.get(name, role)
    if (meaning, role) == ("y", "x"):  # The only coordinate, or the first of (y, z).
        return True
    if (meaning, role) == ("x", "y"):  # The second of (r, x), but not of (y, x) or (_, x).
        return previous not in _MEANING and not previous.startswith("_")
    return meaning == role


def _functions(field: str, value: Any) -> dict[str, Any]:
    """What a field holds, by the name to report: a dict has an entry for each side or subdomain."""
    named = {field: value}
    if isinstance(value, Mapping):
        named = {f"{field}[{key!r}]": entry for key, entry in value.items()}
    if field == "boundary":  # The function is the value of a condition.
        return {name: getattr(condition, "value", None) for name, condition in named.items()}
    return named


def accepts(function: Any, arguments: Sequence[str]) -> bool:
    """Whether `function` has a place for each of these positional arguments, and needs no more."""
    function = getattr(function, "pyfunc", function)  # What np.vectorize wraps.
    if isinstance(function, np.ufunc):  # It would take one too many as its output.
        return function.nin == len(arguments)
    try:
        signature = inspect.signature(function)
        _, *later = signature.bind(*arguments).arguments
    except (TypeError, ValueError) as error:
        return isinstance(error, ValueError)  # Some built-ins do not tell their signature.
    # A library's optional parameters are settings, such as the order of a spline's derivative.
    optional = any(signature.parameters[p].default is not signature.empty for p in later)
    return not (optional and from_library(function))


def takes_u_alone(reaction: Any) -> bool:
    """True of ``lambda u, k=2: ...``, but not of ``lambda u, t=0, x=None: ...``, which needs t."""
    if inspect.isfunction(reaction) and reaction.__code__.co_argcount == 1:  # Known at once.
        return True
    meanings = [_MEANING.get(p.name) for p in _parameters(reaction)]
    return len(meanings) == 1 or ("t" not in meanings[1:] and accepts(reaction, "u"))


def is_spline(function: Any) -> bool:
    """Whether it is a library's curve in one variable: a spline, a table or a polynomial."""
    return from_library(function) and accepts(function, "t") and not isinstance(function, np.ufunc)


def from_library(function: Any) -> bool:
    """Whether the parameters are named by NumPy, SciPy or the like, which call any argument x."""
    while isinstance(function, functools.partial):
        function = function.func
    code = inspect.unwrap(function)
    code = code if inspect.isroutine(code) else type(code).__call__
    library = str(getattr(code, "__module__", "")).partition(".")[0] in _LIBRARIES
    return library or isinstance(function, np.ufunc) or inspect.isbuiltin(function)


def _parameters(function: Any) -> list[inspect.Parameter]:
    """The positional parameters, if the user named them."""
    function = getattr(function, "pyfunc", function)
    try:
        found = [] if from_library(function) else [*inspect.signature(function).parameters.values()]
    except (TypeError, ValueError):
        return []
    return [p for p in found if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
