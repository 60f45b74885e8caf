"""Builds the reactor, integrates job.toml, and compares. Arguments, such as --set simulator.exchange_order=1, go to
eqfree; the equations below keep the parameters and the start of the job as it is written."""

import json
import math
import pathlib
import subprocess
import sys

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp


def one_system(time: float, state: NDArray[np.float64]) -> list[float]:
    reactant, product, gas, heat = state
    reaction = math.exp(heat) * reactant
    return [
        (gas * (1 - reactant - product) - reactant - reaction) / 1e-4,
        (reaction - 2 * product) / 1e-4,
        1 - gas - 4 * product,
        3 * product - 0.5 * heat,
    ]


def run(*command: str) -> bytes:
    done = subprocess.run(command, cwd=pathlib.Path(__file__).parent, stdout=subprocess.PIPE)
    if done.returncode != 0:
        sys.exit(f"{command[0]} exited with {done.returncode}.")
    return done.stdout


def main() -> None:
    run("gfortran", "-O2", "-shared", "-fPIC", "-o", "libreactor.so", "reactor.f90")
    result = json.loads(run("eqfree", "integrate", "job.toml", "--json", *sys.argv[1:]))
    until = result["times"][-1]
    direct = solve_ivp(one_system, (0, until), [0, 0, 1, 0], method="Radau", rtol=1e-11, atol=1e-13).y[:, -1]

    print(f"{f'At t = {until:g}':<18}{'Coupled':>14}{'One system':>14}{'Difference':>12}")
    for name, coupled, exact in zip(result["variables"], result["states"][-1], direct):
        print(f"{name:<18}{coupled:14.10f}{exact:14.10f}{coupled - exact:12.1e}")
    print(f"Simulated time: {result['simulated_time']:.3g}")


if __name__ == "__main__":
    main()
