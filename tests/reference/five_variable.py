"""The five-variable model, whose flow has a closed form once its reflection is undone, in 40 digits."""
import json
from decimal import Decimal, getcontext
from math import factorial

import numpy as np

from constrained_runs import Vector, newton, precise_difference

getcontext().prec = 40
STEP = Decimal("2e-4")


def reflect(values: list[Decimal]) -> list[Decimal]:
    return [Decimal("0.4") * sum(values) - value for value in values]


def flow(state: list[Decimal], time: Decimal) -> list[Decimal]:
    """(a, b) turns at unit speed, w' = 1000 (a^2 + b^2 - w), p' = p (800 + p) and q' = q (1200 + q)."""
    def logistic(value: Decimal, rate: int) -> Decimal:
        return rate * value / ((rate + value) * (-rate * time).exp() - value)

    a, b, w, p, q = reflect(state)
    cos, sin = (sum((-1) ** (k // 2) * time ** k / factorial(k) for k in range(first, 14, 2)) for first in (0, 1))
    level = a * a + b * b
    return reflect([a * cos - b * sin, a * sin + b * cos, level + (w - level) * (-1000 * time).exp(),
                    logistic(p, 800), logistic(q, 1200)])


ON_MANIFOLD = reflect([Decimal(value) for value in (3, 4, 25, -800, -1200)])


def root_error(order: int) -> float:
    """The largest distance of this order's root from the point of the manifold with the same y1 and y2."""
    def residual(offsets: Vector) -> Vector:
        start = [value + Decimal(offset) for value, offset in zip(ON_MANIFOLD, [0, 0, *offsets])]
        states = [start] + [flow(start, k * STEP) for k in range(1, order + 2)]
        return np.array([precise_difference([state[i] for state in states]) for i in (2, 3, 4)])

    return float(np.abs(newton(residual, np.zeros(3), nudge=1e-6, tolerance=1e-15)).max())


if __name__ == "__main__":
    print(json.dumps({
        "manifold": [float(value) for value in ON_MANIFOLD],
        "errors": [root_error(order) for order in range(3)],
    }))
