"""Size limits, which turn a slip of the exponent into an error instead of a frozen machine."""

from dataclasses import dataclass

from .checks import apart


@dataclass(slots=True)
class Limits:
    """The largest run that is accepted. Raise one by assignment: ``cc.limits.steps = 1e8``."""

    nodes: float = 5e6
    steps: float = 1e7
    saved_bytes: float = 4e9


limits = Limits()


def enforce(limit: str, needed: float, cause: str, remedy: str) -> None:
    allowed = getattr(limits, limit)
    if needed > allowed:
        raise ValueError(
            f"{cause} needs {apart(needed, allowed)} {limit.replace('_', ' ')}, over the limit "
            f"of {apart(allowed, needed)}. {remedy}, or raise cutoff_core.limits.{limit}"
        )
