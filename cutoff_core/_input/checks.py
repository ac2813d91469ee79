"""Validators. Each error names the argument, the value given and what would work.

Most take `name`, the argument as the user knows it, and `value`, and return the value in the form
that the solver uses. A wrong type is a `TypeError`, and a wrong value a `ValueError`.
"""

import inspect
import math
import numbers
import reprlib
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from .._arrays import Array
from .names import accepts, from_library, pointer

#: An array with more entries than this is shown by its shape.
_SHOWN_ENTRIES = 4
#: The relative round-off allowed in float32 data, and in any other: some thousand times float64's.
_SINGLE_ROUND_OFF, _DOUBLE_ROUND_OFF = 1e-6, 1e-12


class _Brief(reprlib.Repr):
    """A short repr on one line, which never cuts the digits out of a number."""

    def repr_instance(self, value: Any, level: int) -> str:
        """`reprlib` calls this for the types that it does not know."""
        if isinstance(value, np.number):
            return str(value)
        if isinstance(value, np.ndarray) and value.size > _SHOWN_ENTRIES:
            return f"array of shape {value.shape}"
        if inspect.isfunction(value):
            return f"a function of {inspect.signature(value)}"
        return " ".join(super().repr_instance(value, level).split())


_BRIEF = _Brief()
_BRIEF.maxother = 120
#: show(value) is how an error message quotes what it was given.
show = _BRIEF.repr


def apart(value: float, other: float) -> str:
    """`value` to three digits, or to as many more as tell it from `other`."""
    digits = next((n for n in range(3, 18) if f"{value:.{n}g}" != f"{other:.{n}g}"), 3)
    return f"{value:.{digits}g}"


def number(name: str, value: Any) -> float:
    """A finite real number, as a float."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, got {show(value)}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, got {value}")
    return float(value)


def positive(name: str, value: Any) -> float:
    """A finite number above 0."""
    if number(name, value) <= 0:
        raise ValueError(f"{name} must be greater than 0, got {value}")
    return float(value)


def nonnegative(name: str, value: Any) -> float:
    """A finite number, 0 or more."""
    if number(name, value) < 0:
        raise ValueError(f"{name} must be 0 or more, got {value}")
    return float(value)


def flag(name: str, value: Any) -> bool:
    """True or False. Merely truthy values, such as "no", are refused."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {show(value)}")
    return bool(value)


def choice(name: str, value: Any, options: Collection[str]) -> None:
    """Refuse anything but one of these strings."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {list(options)}, got {show(value)}")


def real_array(name: str, value: Any) -> Array:
    """`value` as float64, which may share the caller's memory."""
    if any(map(np.ma.is_masked, value if isinstance(value, list | tuple) else [value])):
        raise ValueError(f"{name} has masked values. Replace them, as with array.filled(0)")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array, got {show(value)}") from None
    # A DataFrame with columns of several types gives an array of objects, as does np.frompyfunc.
    if array.dtype.kind not in "biuf" and not all(isinstance(v, numbers.Real) for v in array.flat):
        raise TypeError(f"{name} must consist of real numbers, got {show(value)}")
    return array.astype(float, copy=False)


def plain(value: Any) -> Any:
    """A DataFrame or an np.matrix as an array, so that iterating over it gives its rows."""
    return np.asarray(value) if isinstance(value, np.matrix) or hasattr(value, "iloc") else value


def listed(value: Any) -> bool:
    """Whether `value` is a list, a tuple or an array, as opposed to a single item."""
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0


def finite_array(name: str, value: Any) -> Array:
    """`value` as a new float64 array without NaN or infinity."""
    array = np.array(real_array(name, value))
    if (bad := array[~np.isfinite(array)]).size:
        count = f"{bad.size} of {array.size} values"
        raise ValueError(f"{name} must be finite, got {bad[0]} in {count}")
    return array


def data(name: str, value: Any) -> Array | None:
    """Check numbers now. A function or a dict, which gives None, has to wait for the space."""
    if callable(value) or isinstance(value, Mapping):
        return None
    return finite_array(name, value if listed(value) else number(name, value))


def shaped(name: str, values: Array, shape: tuple[int, ...]) -> Array:
    """`values` with the given shape; a single number is repeated."""
    if values.ndim and values.shape != shape:
        raise ValueError(f"{name} must be one number or of shape {shape}, got shape {values.shape}")
    return values if values.ndim else np.full(shape, values)


def returned(name: str, values: Array, shape: tuple[int, ...]) -> Array:
    """`shaped`, for what a function returned. Its arguments need not be the nodes."""
    if values.ndim and values.shape != shape:
        raise ValueError(
            f"{name} must return one number, or a value for each point that it is called with "
            f"(here of shape {shape}), got shape {values.shape}. Compute it from the arguments"
        )
    return shaped(name, values, shape)


def weights(value: Any, shape: tuple[int, ...]) -> Array:
    """Positive quadrature weights, one for each node."""
    array = shaped("weights", finite_array("weights", value), shape)
    if (array <= 0).any():
        raise ValueError(f"weights must be greater than 0, got {array.min() + 0:g}")
    return array


def round_off(value: Any) -> float:
    """The relative size below which a flaw in `value` is put down to its precision."""
    return _SINGLE_ROUND_OFF if getattr(value, "dtype", None) == np.float32 else _DOUBLE_ROUND_OFF


def signature(name: str, function: Any, arguments: Sequence[str]) -> None:
    """Check that `function` can be called with these positional arguments."""
    if accepts(function, arguments):
        return
    order, inner = ", ".join(arguments), getattr(function, "pyfunc", function)
    if from_library(inner):
        found = getattr(inner, "__name__", f"a {type(inner).__name__}")
        found += f", which takes {inner.nin}" if isinstance(inner, np.ufunc) else ""
        advice = f"Say which arguments it gets, as in lambda {order}: f({arguments[0]})"
    else:
        found, advice = f"a function of {inspect.signature(inner)}", pointer(name, inner, arguments)
    raise TypeError(f"{name} must be a function of ({order}), got {found}{advice and '. '}{advice}")


_USE_NUMPY = "Write it with NumPy: np.cos for math.cos, np.where for if/else, np.maximum for max"
#: NumPy's words for the ways in which a function fails on arrays, each with its remedy.
_REMEDIES = {
    "Python scalars": _USE_NUMPY,
    "truth value of an array": _USE_NUMPY,
    "inhomogeneous shape": "To mix arrays and numbers, return plain lists, such as [1 + x, 0], "
    "without np.array",
    "be broadcast": "An array of its own must match the arguments, which may be flattened or lie "
    "between the nodes. Compute it from the arguments",
}


def explain(name: str, error: Exception) -> None:
    """Raise a clearer error if a user's function failed because its arguments are arrays."""
    for words, remedy in _REMEDIES.items():
        if words in str(error) and not error.__cause__:  # With a cause, it is explained.
            failure = f"{name} is called with whole arrays, and failed on them ({error})"
            kind = ValueError if words == "be broadcast" else TypeError
            raise kind(f"{failure}. {remedy}") from error


def call(name: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a user's function on arrays, and `explain` a failure."""
    try:
        values = function(*arguments)
    except (TypeError, ValueError) as error:
        explain(name, error)
        raise
    # np.vectorize gives all values the type of the first, so a first 0 would truncate the rest.
    if (
        isinstance(function, np.vectorize)
        and getattr(values, "dtype", np.dtype(float)).kind in "bi"
    ):
        return np.vectorize(function.pyfunc, function.otypes or "d")(*arguments)
    return values
