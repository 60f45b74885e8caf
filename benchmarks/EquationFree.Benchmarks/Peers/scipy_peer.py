"""Solves with SciPy. Peer.cs describes the arguments and the output, and Trial.cs the file that is read.

A setting is anderson-DEPTH-W0, broyden1 or newton_krylov-METHOD-RESTART, with -armijo after it for a line search.
"""
import contextlib
import ctypes
import math
import sys
import time
import warnings

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

Vector = NDArray[np.float64]


class Stop(Exception):
    """The oracle has seen the root, or the bursts have run out."""


class Trial:
    def __init__(self, library: str, symbol: str, path: str) -> None:
        self.advance = ctypes.CDLL(library)[symbol]
        self.advance.argtypes = [ctypes.c_int, ctypes.c_void_p, ctypes.c_double, ctypes.c_double, ctypes.c_void_p]
        values = np.fromfile(path)
        size, self.held, parameters, self.order = (int(value) for value in values[:4])
        self.step, self.tolerance, self.most_bursts = values[4:7]
        self.own_tolerance, count = values[8], int(values[9])
        self.points = [np.split(point, [parameters, parameters + size]) for point in np.split(values[10:], count)]
        self.parameters, self.start, self.root = self.points[0]
        self.bursts = 0
        self.found: Vector | None = None

    def complete(self, slaved: Vector) -> Vector:
        return np.concatenate([self.start[:self.held], slaved])

    def has_arrived(self, state: Vector) -> bool:
        """The oracle."""
        self.found = state if np.abs(state - self.root).max() <= self.tolerance else None
        return self.found is not None

    def residual(self, slaved: Vector) -> Vector:
        if self.bursts >= self.most_bursts:
            raise Stop
        self.bursts += 1
        state = self.complete(slaved)
        if not self.own_tolerance and self.has_arrived(state):
            raise Stop
        total = slaved.copy()
        for k in range(1, self.order + 2):
            if self.advance(len(state), state.ctypes.data, (k - 1) * self.step, self.step, self.parameters.ctypes.data):
                raise Stop
            total += (-1) ** k * math.comb(self.order + 1, k) * state[self.held:]
        return total

    def solve(self, setting: str) -> Vector | None:
        # An alpha of -1 makes the plain iteration the first step; SciPy's own guess is far worse.
        options: dict[str, object]
        match setting.removesuffix("-armijo").split("-"):
            case ["anderson", depth, ridge]:
                method, options = optimize.anderson, {"alpha": -1, "M": int(depth), "w0": float(ridge)}
            case ["broyden1"]:
                method, options = optimize.broyden1, {"alpha": -1}
            case ["newton_krylov", inner, restart]:
                method, options = optimize.newton_krylov, {"method": inner, "inner_maxiter": int(restart)}
            case _:
                sys.exit(f"There is no setting {setting}.")
        options |= {"f_tol": self.own_tolerance, "line_search": "armijo" if setting.endswith("-armijo") else None}
        self.bursts = 0
        for self.parameters, self.start, self.root in self.points:
            self.found = None
            # SciPy reports an iteration that has blown up as one of the last two.
            with contextlib.suppress(Stop, ValueError, ArithmeticError):
                self.has_arrived(self.complete(method(self.residual, self.start[self.held:], maxiter=10**6, **options)))
            if self.found is None:
                break
        return self.found


def main(library: str, symbol: str, path: str, *settings: str) -> None:
    warnings.simplefilter("ignore")
    trial = Trial(library, symbol, path)
    for setting in settings:
        began = time.perf_counter()
        state = trial.solve(setting)
        if state is not None:
            print(setting, trial.bursts, time.perf_counter() - began, *state.tolist())
            # SciPy is compared by its fewest bursts alone, so a setting that needs more can be cut short.
            trial.most_bursts = trial.bursts


if __name__ == "__main__":
    main(*sys.argv[1:])
