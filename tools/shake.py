"""Kernel start-up file for `make test-digits`: perturb all initial data by a relative 1e-15."""


def _shake():
    import numpy as np

    from cutoff_core._input import fields
    from cutoff_core.paper import entropy

    rng = np.random.default_rng(0)

    def shaken(function):
        def wrapper(*arguments):
            u = function(*arguments)
            return u * (1 + 1e-15 * rng.standard_normal(u.shape))

        return wrapper

    fields.initial_values = shaken(fields.initial_values)
    entropy.film_profile = shaken(entropy.film_profile)


_shake()
