"""Reference values that use none of the package's code. Run it to print those of `salt-weeks`.

The concrete is that of `tests/cases/salt-weeks.toml`, and the equations those of docs/theory.md.
They are solved by cell-centred finite volumes and SciPy's BDF method, with every cycle resolved.
"""

import numpy as np
from scipy import integrate, sparse
from scipy.special import erf

DAY, YEAR = 86400, 365 * 86400
KELVIN = 1000 * 8.314 / 0.018 * 293.15  # Pa of suction, for a unit of ln h
P_SAT = 610.5 * np.exp(17.269 * 20 / 257.3)
SATURATED, PRESSURE, M, ALPHA, BETA = 122, 18.62e6, 0.44, 0.1185, 0.09
VAPOUR = 26.1e-6 * 1000 / KELVIN / 200


def fick(depths, integral, surface, initial=0.0):
    """At a point this far below each face, from the time integral of D."""
    inside = np.prod([erf(depth / (2 * np.sqrt(integral))) for depth in depths], axis=0)
    return initial + (surface - initial) * (1 - inside)


def aged_integral(time, diffusivity, exponent, reference, first, until):
    def law(age):
        return (reference / min(age, until)) ** exponent

    return diffusivity * integrate.quad(law, first, first + time, limit=200)[0]


def _water(humidity):
    return SATURATED * (1 + (-KELVIN * np.log(humidity) / PRESSURE) ** (1 / (1 - M))) ** -M


def _content(water, free):
    return water / 1000 * free + ALPHA * free / (1 + BETA * free)


def _rates(time, state, widths, is_wet):
    water, content = state.reshape(2, -1)
    sizes = widths
    if is_wet:  # the face is one more cell, of no width
        water, sizes = np.append(_water(0.98), water), np.append(0, widths)
        content = np.append(_content(water[0], 19), content)
    pores, share, gaps = water / 1000, water / SATURATED, (sizes[1:] + sizes[:-1]) / 2
    linear = pores + ALPHA - BETA * content
    free = np.minimum(2 * content / (linear + np.sqrt(linear**2 + 4 * pores * BETA * content)), 190)
    suction = PRESSURE * (share ** (-1 / M) - 1) ** (1 - M)
    humidity, x = np.exp(-suction / KELVIN), free / 190
    pressure = np.exp(-(0.1715 * x + 0.055 * x**2 + 0.0528 * x**3)) * humidity * P_SAT
    warm = np.exp(41800 / 8.314 * (1 / 296.15 - 1 / 293.15))
    diffusivity = 1.5e-11 * (1 + time / (28 * DAY)) ** -0.15 * warm
    diffusivity = diffusivity * pores / (1 + ((1 - humidity) / 0.25) ** 4)
    conductivity = 3e-15 * np.sqrt(share) * (1 - (1 - share ** (1 / M)) ** M) ** 2

    def between(values):
        return (values[1:] + values[:-1]) / 2

    liquid = between(conductivity) * np.diff(suction) / gaps
    of_water = liquid - VAPOUR * np.diff(pressure) / gaps
    of_salt = between(free) * liquid / 1000 - between(diffusivity) * np.diff(free) / gaps
    if not is_wet:
        of_water = np.append(5e-8 * (0.75 * P_SAT - pressure[0]), of_water)
        of_salt = np.append(0, of_salt)
    return np.concatenate([-np.diff(flux, append=0) / widths for flux in (of_water, of_salt)])


def salt_weeks(cells=400):
    """The total chloride in kg/m³ at 2, 5, 10 and 20 mm after twelve weeks."""
    edges = 0.1 * np.linspace(0, 1, cells + 1) ** 2.5
    state = np.repeat([_water(0.8), 0.0], cells)
    pattern = sparse.kron(np.ones((2, 2)), sparse.diags([1.0] * 3, [-1, 0, 1], (cells, cells)))
    for week in range(12):
        for is_wet, days in ((True, [0, 1]), (False, [1, 7])):
            span, own = DAY * (7 * week + np.array(days)), (np.diff(edges), is_wet)
            options = {"args": own, "jac_sparsity": pattern, "rtol": 1e-5, "atol": 1e-6}
            state = integrate.solve_ivp(_rates, span, state, "BDF", **options).y[:, -1]
    return np.interp([0.002, 0.005, 0.01, 0.02], (edges[1:] + edges[:-1]) / 2, state[cells:])


if __name__ == "__main__":
    print(salt_weeks())  # noqa: T201
