"""The root of order m: the slaved values whose (m + 1)th forward difference vanishes, by Newton's method."""
from collections.abc import Callable
from decimal import Decimal
from math import comb

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]


def difference(states: list[Vector]) -> Vector:
    """The forward difference of all these states."""
    result: Vector = np.diff(np.array(states), len(states) - 1, axis=0)[0]
    return result


def precise_difference(values: list[Decimal]) -> float:
    """The same for one value, rounded only after the terms have cancelled."""
    power = len(values) - 1
    return float(sum((-1) ** (power - k) * comb(power, k) * value for k, value in enumerate(values)))


def orbit(advance: Callable[[Vector], Vector], start: Vector, steps: int) -> list[Vector]:
    states = [start]
    for _ in range(steps):
        states.append(advance(states[-1]))
    return states


def newton(residual: Callable[[Vector], Vector], guess: Vector, nudge: float, tolerance: float) -> Vector:
    """Takes its Jacobian from central differences, and stops at a correction below the tolerance."""
    point = guess
    for _ in range(30):
        columns = [(residual(point + move) - residual(point - move)) / (2 * nudge)
                   for move in nudge * np.eye(len(point))]
        correction = np.linalg.solve(np.array(columns).T, residual(point))
        point = point - correction
        if np.abs(correction).max() < tolerance:
            return point
    raise ArithmeticError("Newton's method did not converge.")
