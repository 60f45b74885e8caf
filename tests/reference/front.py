"""The Hopf point and the fold of the FitzHugh-Nagumo front, from the exact Jacobian of its finite differences.

u_t = u_xx + u - u^3 - v and v_t = 4 v_xx + eps (u - 2 v + 0.03), on [0, 20] with no flux, at the cells' centres.
"""
import json

import numpy as np
from scipy import optimize, sparse
from scipy.sparse.linalg import eigs, spsolve

from constrained_runs import Vector


class Front:
    """Follows the steady state: each solve starts from the one before. Its last unknown is eps."""

    def __init__(self, cells: int) -> None:
        self.cells = cells
        gradient = sparse.diags([-1, 1], [0, 1], (cells - 1, cells)) * cells / 20
        self.laplacian = -gradient.T @ gradient
        places = (np.arange(cells) + 0.5) * 20 / cells - 10
        self.point: Vector = np.concatenate([0.75 * np.tanh(places / 1.5), 0.3 * np.tanh(places / 5), [0.05]])
        self.eps_row = np.append(np.zeros(2 * cells), 1)
        self.solve(self.eps_row, 0.05)

    def jacobian(self) -> sparse.spmatrix:
        u, eps, one = self.point[:self.cells], self.point[-1], sparse.identity(self.cells)
        return sparse.bmat([[self.laplacian + sparse.diags(1 - 3 * u ** 2), -one],
                            [eps * one, 4 * self.laplacian - 2 * eps * one]], "csc")

    def solve(self, row: Vector, value: float) -> float:
        """Finds the steady state with row . point = value, by Newton's method, and gives its eps."""
        for _ in range(30):
            u, v, eps = self.point[:self.cells], self.point[self.cells:-1], self.point[-1]
            source = u - 2 * v + 0.03
            residual = [self.laplacian @ u + u - u ** 3 - v, 4 * self.laplacian @ v + eps * source,
                        [row @ self.point - value]]
            by_eps = np.append(np.zeros(self.cells), source)[:, None]
            bordered = sparse.vstack([sparse.hstack([self.jacobian(), by_eps]), sparse.csr_matrix(row)], "csc")
            correction = spsolve(bordered, np.concatenate(residual))
            self.point = self.point - correction
            if np.abs(correction).max() < 1e-8:
                return float(self.point[-1])
        raise ArithmeticError("Newton's method did not converge.")

    def oscillating_rate(self, eps: float) -> complex:
        self.solve(self.eps_row, eps)
        return complex(eigs(self.jacobian().astype(complex), 1, sigma=0.05j, v0=np.ones(2 * self.cells))[0][0])

    def hopf(self) -> list[float]:
        """Its eps and its frequency."""
        eps = optimize.brentq(lambda eps: self.oscillating_rate(eps).real, 0.015, 0.025, xtol=1e-10)
        return [eps, self.oscillating_rate(eps).imag]

    def fold(self) -> float:
        """The largest eps on the branch, which near there is a function of the distance along a secant."""
        for eps in np.linspace(0.05, 0.9, 18):
            self.solve(self.eps_row, eps)
        before = self.point
        self.solve(self.eps_row, 0.92)
        row = (self.point - before) / np.sum((self.point - before) ** 2)
        place, highest = float(row @ self.point), 0.92
        while (ahead := self.solve(row, place + 0.5)) > highest:
            place, highest = place + 0.5, ahead
        return float(-optimize.minimize_scalar(
            lambda value: -self.solve(row, value), bounds=(place - 0.5, place + 0.5), method="bounded").fun)


if __name__ == "__main__":
    coarse, fine = (np.array([*Front(cells).hopf(), Front(cells).fold()]) for cells in (200, 800))
    # The differences are of second order, so four times the cells leave a sixteenth of the error.
    print(json.dumps({"200 cells": list(coarse), "limit": list(fine + (fine - coarse) / 15)}))
