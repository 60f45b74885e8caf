"""The fast component: the shares of a catalyst's surface that the reactant and the product cover."""

import math

import numpy as np
from numpy.typing import NDArray

import equationfree


def advance(state: NDArray[np.float64], time: float, step: float, parameters: dict[str, float]) -> NDArray[np.float64]:
    """While gas and heat are held, the equations are linear: eps z' = A z + b. RK4 resolves them in substeps."""
    gas, eps = parameters["gas"], parameters["eps"]
    turnover = math.exp(parameters["heat"])
    matrix = np.array([[-gas - 1 - turnover, -gas], [turnover, -2]]) / eps
    source = np.array([gas, 0]) / eps
    substeps = math.ceil(20 * step / eps - 1e-9)
    h = step / substeps
    for _ in range(substeps):
        k1 = matrix @ state + source
        k2 = matrix @ (state + h / 2 * k1) + source
        k3 = matrix @ (state + h / 2 * k2) + source
        k4 = matrix @ (state + h * k3) + source
        state = state + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    return state


if __name__ == "__main__":
    equationfree.serve(advance, ["reactant", "product"], parameters={"gas": 1, "heat": 0, "eps": 1e-4}, name="catalyst")
