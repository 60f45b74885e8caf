"""Michaelis-Menten kinetics, x' = -x + (x + 1/2) y and eps y' = x - (x + 1) y, in 40 digits where that matters."""
import json
from decimal import Decimal, getcontext

import numpy as np
from scipy.integrate import solve_ivp

from constrained_runs import Vector, newton, precise_difference

getcontext().prec = 40
HALF = Decimal("0.5")
Series = list[Decimal]


def product_term(a: Series, b: Series, k: int) -> Decimal:
    return sum((a[j] * b[k - j] for j in range(k + 1)), Decimal(0))


def manifold(eps: Decimal, terms: int = 24) -> Decimal:
    """h(1), where (x + 1) h = x - eps h' (-x + (x + 1/2) h).

    Each pass through that equation gains a power of eps, and uses up one term of the series of h in x - 1.
    """
    x = [Decimal(1), Decimal(1)] + [Decimal(0)] * terms
    h = [Decimal(0)] * (terms + 1)
    while len(h) > 1:
        slope = [k * h[k] for k in range(1, len(h))]
        slow = [product_term(x, h, k) + HALF * h[k] - x[k] for k in range(len(slope))]
        h = []
        for k in range(len(slope)):
            h.append((x[k] - eps * product_term(slope, slow, k) - (h[-1] if h else 0)) / 2)
    return h[0]


def flow(x0: Decimal, y0: Decimal, eps: Decimal, time: Decimal) -> tuple[Decimal, Decimal]:
    """One step of Taylor's method, good for a time of eps / 2."""
    x, y = [x0], [y0]
    for k in range(32):
        xy = product_term(x, y, k)
        x.append((xy + HALF * y[k] - x[k]) * time / (k + 1))
        y.append((x[k] - xy - y[k]) / eps * time / (k + 1))
    return sum(x, Decimal(0)), sum(y, Decimal(0))


def root_offset(eps: Decimal, order: int) -> float:
    """The root at x = 1 for a step of eps / 2, less the manifold."""
    on_manifold = manifold(eps)

    def residual(offset: Vector) -> Vector:
        x, ys = Decimal(1), [on_manifold + Decimal(offset[0])]
        for _ in range(order + 1):
            x, y = flow(x, ys[-1], eps, eps / 2)
            ys.append(y)
        return np.array([precise_difference(ys)])

    return float(newton(residual, np.zeros(1), nudge=1e-6, tolerance=1e-18)[0])


def end_of_run(eps: float = 1e-4) -> float:
    """x(6) from (1, 0)."""
    run = solve_ivp(
        lambda _, z: [-z[0] + (z[0] + 0.5) * z[1], (z[0] - (z[0] + 1) * z[1]) / eps], (0, 6), [1, 0], "Radau",
        jac=lambda _, z: [[z[1] - 1, z[0] + 0.5], [(1 - z[1]) / eps, -(z[0] + 1) / eps]], rtol=1e-12, atol=1e-14)
    return float(run.y[0, -1])


if __name__ == "__main__":
    separations = [Decimal(text) for text in ("0.04", "0.02", "0.01")]
    print(json.dumps({
        "eps": [float(eps) for eps in separations],
        "manifold": [float(manifold(eps)) for eps in separations],
        "offsets": [root_offset(eps, order) for eps in separations for order in range(5)],
        "end": [end_of_run()],
    }))
