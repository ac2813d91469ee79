"""Discrete system → steps → cutoff → `Solution`."""
