"""What a simulator says of itself, and which bursts it can be asked for."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

MAX_VALUES = 100_000_000

Vector = NDArray[np.float64]


@dataclass(frozen=True)
class Burst:
    state: Vector
    time: float
    step: float
    count: int
    parameters: Vector


class Description:
    """The layout of a state, the parameters and the native step. Bad contents are refused with a ValueError."""

    def __init__(self, name: str, variables: Iterable[str], initial_state: ArrayLike | None,
                 parameters: Mapping[str, float], native_step: float) -> None:
        self.name = name
        self.variables = _parse_variables(variables)
        self.size = sum(self.variables.values())
        if self.size > MAX_VALUES:
            raise ValueError(f"The state has {self.size} values, and the limit is {MAX_VALUES}.")

        self.initial_state = np.empty(0)
        if initial_state is not None:
            self.initial_state = to_vector(initial_state, "The initial state")
            self._check_state(self.initial_state, "The initial state")

        self.parameters = {key: float(value) for key, value in parameters.items()}
        if not all(key.strip() for key in self.parameters):
            raise ValueError("A parameter's name is empty.")
        self._check_parameters(np.array(list(self.parameters.values())))

        self.native_step = float(native_step)
        if not 0 <= self.native_step < math.inf:
            raise ValueError(f"The native step must be zero or positive, not {native_step}.")

    def check(self, burst: Burst) -> None:
        """Refuses a malformed request with a ValueError."""
        if burst.count < 1:
            raise ValueError("A burst needs at least one step, not 0.")
        if not math.isfinite(burst.time):
            raise ValueError(f"The time is {burst.time}.")
        self._check_state(burst.state, "The state")
        self._check_step(burst.step)
        self._check_parameters(burst.parameters)

    def first_non_finite(self, state: Vector) -> str | None:
        """Such as 'rho[3] = nan', or None if all is well."""
        finite = np.isfinite(state)
        if finite.all():
            return None
        index = element = int(finite.argmin())
        for name, size in self.variables.items():
            if element < size:
                break
            element -= size
        return f"{name} = {state[index]}" if size == 1 else f"{name}[{element}] = {state[index]}"

    def _check_state(self, state: Vector, what: str) -> None:
        if state.size != self.size:
            raise ValueError(f"{what} has {state.size} values, but the simulator has {self.size}.")
        if bad := self.first_non_finite(state):
            raise ValueError(f"{what} has {bad}.")

    def _check_step(self, step: float) -> None:
        if not 0 < step < math.inf:
            raise ValueError(f"The step must be positive, not {step}.")
        if self.native_step:
            nearest = max(self.native_step, step - math.remainder(step, self.native_step))
            if abs(step - nearest) > 1e-12 * step:
                raise ValueError(f"The step {step} is not a multiple of the simulator's native step "
                                 f"{self.native_step}; the nearest that is, is {nearest:.15g}.")

    def _check_parameters(self, values: Vector) -> None:
        if values.size != len(self.parameters):
            raise ValueError(
                f"{values.size} parameter values were given, but the simulator has {len(self.parameters)}.")
        for name, value in zip(self.parameters, values):
            if not math.isfinite(value):
                raise ValueError(f"The parameter {name} is {value}.")


def to_vector(values: ArrayLike, what: str) -> Vector:
    """Flattens row by row. NumPy alone would drop an imaginary part or a mask, and read None as NaN."""
    array = np.asarray(values)
    if array.dtype.kind not in "fiu" or np.any(getattr(values, "mask", False)):
        raise ValueError(f"{what} must be real numbers, not {type(values).__name__} of {array.dtype}.")
    return array.astype(np.float64, copy=False).ravel()


def _parse_variables(spellings: Iterable[str]) -> dict[str, int]:
    if isinstance(spellings, (str, set, frozenset)):
        raise ValueError(f"The variables must be a list in the state's order, such as ['x', 'y'], not {spellings!r}.")
    variables: dict[str, int] = {}
    for spelling in spellings:
        match = re.fullmatch(r"([^\[\]]+)(?:\[(0*[1-9][0-9]*)\])?", spelling)
        if not match or match[1].isspace():
            raise ValueError(f"{spelling!r} is not a variable: write a name such as 'x', "
                             "or a field and its size such as 'rho[100]'.")
        if match[1] in variables:
            raise ValueError(f"Two variables are named {match[1]!r}.")
        variables[match[1]] = int(match[2] or 1)
    if not variables:
        raise ValueError("A simulator needs at least one variable.")
    return variables
