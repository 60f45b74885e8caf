"""Hydrogen burning in oxygen: six reactions among seven species, by mass action, advanced by SciPy's LSODA."""

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp

import equationfree

SPECIES = ["O2", "H", "OH", "O", "H2", "H2O", "HO2"]


def derivative(time: float, state: NDArray[np.float64]) -> list[float]:
    o2, h, oh, o, h2, h2o, ho2 = state
    r1 = 1.0136e12 * o2 * h - 1.1007e13 * oh * o  # O2 + H <-> OH + O
    r2 = 3.5699e12 * o * h2 - 3.2105e12 * h * oh  # O + H2 <-> H + OH
    r3 = 4.743e12 * oh * h2 - 1.824e11 * h * h2o  # OH + H2 <-> H + H2O
    r4 = 6e13 * oh * ho2  # OH + HO2 -> O2 + H2O
    r5 = 6.2868e15 * 4.5e-6 * o2 * h  # O2 + H -> HO2
    r6 = 6.5325e12 * oh * oh - 3.1906e11 * o * h2o  # 2 OH <-> O + H2O
    return [r4 - r1 - r5, r2 + r3 - r1 - r5, r1 + r2 - r3 - r4 - 2 * r6, r1 - r2 + r6, -r2 - r3, r3 + r4 + r6, r5 - r4]


def advance(state: NDArray[np.float64], time: float, step: float) -> equationfree.Clocked:
    # A lift takes differences of these states, so the integrator must be far more exact than the lift.
    run = solve_ivp(derivative, (time, time + step), state, method="LSODA", rtol=1e-12, atol=1e-24)
    if not run.success:
        raise equationfree.StateRefused(run.message)
    return equationfree.Clocked(run.y[:, -1], run.t[-1])


if __name__ == "__main__":
    equationfree.serve(advance, SPECIES, name="hydrogen-oxygen", listen="127.0.0.1:50051")
