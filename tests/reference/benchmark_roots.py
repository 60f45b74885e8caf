"""The first slaved value of a root at x = 1, for three of the benchmark's models as their simulators compute them."""
import json
from collections.abc import Callable

import numpy as np

from constrained_runs import Vector, difference, newton, orbit

Map = Callable[[Vector], Vector]


def runge_kutta(rate: Map, substeps: int, h: float = 5e-4) -> Map:
    def substep(z: Vector) -> Vector:
        k1 = rate(z)
        k2 = rate(z + h / 2 * k1)
        k3 = rate(z + h / 2 * k2)
        after: Vector = z + h / 6 * (k1 + 2 * k2 + 2 * k3 + rate(z + h * k3))
        return after

    return lambda z: orbit(substep, z, substeps)[-1]


def michaelis_menten(z: Vector) -> Vector:
    x, y = z
    return np.array([-x + (x + 0.5) * y, (x - (x + 1) * y) / 0.01])


WAVENUMBERS = np.arange(1, 13) / 4
ROTATIONS = (np.kron(np.diag(1 + 1.4 * np.arange(6)), np.array([[0, 1], [-1, 0]]))
             - np.kron(np.diag(1 + 0.4 * np.arange(6)), np.eye(2)))


def spirals(z: Vector) -> Vector:
    offset = z[1:] - np.sin(WAVENUMBERS * z[0])
    slow = offset.mean() / 2 - z[0]
    fast = (ROTATIONS @ offset - 0.2 * offset ** 3) / 0.01
    return np.append(slow, fast + WAVENUMBERS * np.cos(WAVENUMBERS * z[0]) * slow)


def wide_spectrum_step(z: Vector) -> Vector:
    """The slaved values do not interact, so the first will do. Its offset d obeys d' = -1000 (d + 0.3 d^3)."""
    x, offset = z[0] * np.exp(-2e-4), z[1] - np.sin(0.015 * z[0])
    return np.array([x, np.sin(0.015 * x) + offset / np.sqrt(np.exp(0.4) + 0.3 * offset ** 2 * np.expm1(0.4))])


def first_of_root(advance: Map, order: int, guess: Vector) -> float:
    def residual(slaved: Vector) -> Vector:
        return difference(orbit(advance, np.append(1.0, slaved), order + 1))[1:]

    return float(newton(residual, guess, nudge=1e-6, tolerance=1e-12)[0])


if __name__ == "__main__":
    print(json.dumps({
        "michaelis-menten, order 3": [first_of_root(runge_kutta(michaelis_menten, 10), 3, np.array([0.5]))],
        "spirals, order 2": [first_of_root(runge_kutta(spirals, 6), 2, np.sin(WAVENUMBERS))],
        "wide-spectrum, order 1": [first_of_root(wide_spectrum_step, 1, np.zeros(1))],
    }))
