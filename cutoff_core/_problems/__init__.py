"""What the user states: an equation, its boundary conditions and its mobility."""

from .equations import Diffusion, LinearSystem, Problem, ThinFilm

__all__ = ["Diffusion", "LinearSystem", "Problem", "ThinFilm"]
