"""The book's explorers, one for each chapter that has one."""

from .beyond import dewetting, uptake
from .diffusion import anisotropic, heat_flow, patch, theory
from .film import film_1d, film_2d, regularization

__all__ = [
    "anisotropic",
    "dewetting",
    "film_1d",
    "film_2d",
    "heat_flow",
    "patch",
    "regularization",
    "theory",
    "uptake",
]
