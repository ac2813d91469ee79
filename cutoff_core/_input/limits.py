"""Size limits, which turn a slip of the exponent into an error instead of a frozen machine."""

import functools
import math
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from .checks import apart


@dataclass(slots=True)
class Limits:
    """The largest run that is accepted, in nodes, in time steps and in bytes of saved states.

    Examples
    --------
    Raise a limit by assignment:

    >>> import cutoff_core as cc
    >>> usual = cc.limits.steps
    >>> cc.limits.steps = 1e8
    >>> cc.limits.steps = usual
    """

    nodes: float = 5e6
    steps: float = 1e7
    saved_bytes: float = 4e9


limits = Limits()

#: A lower bound on the bytes per node that a run needs at its peak, by the dimension of the space.
#: A `LinearSystem` has dimension 0. A factorization in 2D needs several times as much.
BYTES_PER_NODE = (100, 250, 1000)
#: A saved node takes two float64 values: one before cutoff and one after.
BYTES_PER_SAVED_NODE = 16
#: Where Linux tells a container's memory, under version 2 and version 1 of control groups.
CONTAINER_FILES = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
LESS_MEMORY = "Use a coarser grid or mesh, or save fewer times"


def enforce(limit: str, needed: float, cause: str, remedy: str) -> None:
    """Refuse `needed` if it is over the field `limit` of `limits`, and blame `cause`."""
    allowed = getattr(limits, limit)
    if needed > allowed:
        raise ValueError(
            f"{cause} needs {apart(needed, allowed)} {limit.replace('_', ' ')}, over the limit "
            f"of {apart(allowed, needed)}. {remedy}, or raise cutoff_core.limits.{limit}"
        )


@functools.cache
def memory() -> float:
    """The bytes that the machine, a container and ``ulimit -v`` allow. Windows does not tell."""
    sizes = [math.inf]
    with suppress(ImportError):
        import resource

        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        sizes.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for file in CONTAINER_FILES:
        with suppress(OSError, ValueError):
            sizes.append(int(Path(file).read_text()))
    return min(size for size in sizes if size > 0)  # -1 means no limit.


def enforce_size(nodes: int, dimension: int, times: int) -> None:
    """Refuse a run that has too many nodes or saved states, for the limits or for the memory."""
    name = "space" if dimension else "matrix"
    saved = BYTES_PER_SAVED_NODE * times * nodes
    enforce("nodes", nodes, name, "Use a coarser mesh")
    cause = f"save_at with {times} times on {nodes} nodes"
    enforce("saved_bytes", saved, cause, "Save fewer times")
    if (needed := BYTES_PER_NODE[dimension] * nodes + saved) > memory():
        sizes = f"at least {needed / 1e9:.3g} GB of memory, and there are {memory() / 1e9:.3g} GB"
        raise ValueError(f"{name} with {nodes} nodes needs {sizes}. {LESS_MEMORY}")
