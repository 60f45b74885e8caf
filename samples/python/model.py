"""A slow decay that drives a fast variable: x' = -x, eps y' = x^2 - y. Its slow manifold is y = x^2 / (1 - 2 eps)."""

import math

import numpy as np
from numpy.typing import NDArray

import equationfree


def advance(state: NDArray[np.float64], time: float, step: float, parameters: dict[str, float]) -> list[float]:
    """The midpoint rule, in substeps that resolve the fast variable. Put your own simulator here."""
    x, y = state
    eps = parameters["eps"]
    if eps <= 0:
        raise ValueError("eps must be positive.")
    substeps = math.ceil(100 * step / eps)
    h = step / substeps
    for _ in range(substeps):
        x_half, y_half = x - h / 2 * x, y + h / 2 * (x * x - y) / eps
        x, y = x - h * x_half, y + h * (x_half * x_half - y_half) / eps
    return [x, y]


if __name__ == "__main__":
    equationfree.serve(advance, ["x", "y"], parameters={"eps": 0.01}, name="driven-decay")
