"""Hydrogen burning in oxygen, and Robertson's problem, by SciPy's integrators."""
import json

import numpy as np
from scipy.integrate import solve_ivp

from constrained_runs import Vector, difference, newton

SPECIES = ["O2", "H", "OH", "O", "H2", "H2O", "HO2"]
RADICALS = [SPECIES.index(name) for name in ("H", "OH", "O", "HO2")]
# Reactants, products, and the forward and backward rate constants.
REACTIONS = [
    ("O2 H", "OH O", 1.0136e12, 1.1007e13),
    ("O H2", "H OH", 3.5699e12, 3.2105e12),
    ("OH H2", "H H2O", 4.743e12, 1.824e11),
    ("OH HO2", "O2 H2O", 6e13, 0),
    ("O2 H", "HO2", 6.2868e15 * 4.5e-6, 0),
    ("OH OH", "O H2O", 6.5325e12, 3.1906e11),
]
LEFT = np.array([[left.split().count(name) for name in SPECIES] for left, _, _, _ in REACTIONS])
RIGHT = np.array([[right.split().count(name) for name in SPECIES] for _, right, _, _ in REACTIONS])
FORWARD, BACKWARD = np.array([(forward, backward) for _, _, forward, backward in REACTIONS]).T


def mass_action(_: float, amounts: Vector) -> Vector:
    rates = FORWARD * np.prod(amounts ** LEFT, axis=1) - BACKWARD * np.prod(amounts ** RIGHT, axis=1)
    change: Vector = rates @ (RIGHT - LEFT)
    return change


def burn(start: Vector, times: list[float]) -> list[Vector]:
    return list(solve_ivp(mass_action, (0, times[-1]), start, "LSODA", times, rtol=1e-12, atol=1e-30).y.T)


def radical_error(burning: Vector, order: int, step: float = 2e-6) -> float:
    """The largest relative distance of this order's root from the state of the run."""
    def residual(errors: Vector) -> Vector:
        start = burning.copy()
        start[RADICALS] *= 1 + errors
        relative: Vector = difference([start, *burn(start, [step * k for k in range(1, order + 2)])]) / burning
        return relative[RADICALS]

    return float(np.abs(newton(residual, np.zeros(len(RADICALS)), nudge=1e-3, tolerance=1e-7)).max())


def robertson() -> list[float]:
    """The state at time 40."""
    def rate(_: float, z: Vector) -> list[float]:
        first, second = 0.04 * z[0] - 1e4 * z[1] * z[2], 3e7 * z[1] ** 2
        return [-first, first - second, second]

    return list(solve_ivp(rate, (0, 40), [1, 0, 0], "LSODA", rtol=1e-13, atol=1e-20).y[:, -1])


if __name__ == "__main__":
    state = burn(np.array([7e-7, 1e-15, 0, 0, 1e-6, 0, 0]), [1e-3])[0]
    print(json.dumps({
        "burning": list(state),
        "radical errors": [radical_error(state, order) for order in range(4)],
        "robertson": robertson(),
    }))
