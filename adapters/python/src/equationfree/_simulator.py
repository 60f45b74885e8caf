"""Makes a burst out of calls of the user's function, and trusts nothing that it returns."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Union

import numpy as np
from numpy.typing import ArrayLike

from ._description import Burst, Description, Vector, to_vector


class StateRefused(Exception):
    """Raise this for a state that cannot be advanced. The solver steps back and tries another."""


@dataclass(frozen=True)
class Clocked:
    """A new state with the simulator's own clock, so that a step that stops short is noticed."""

    state: ArrayLike
    time: float


class Abandoned(Exception):
    """Nobody is waiting for the burst any more."""


Advance = Callable[..., Union[ArrayLike, Clocked]]


class Simulator:
    def __init__(self, advance: Advance, description: Description) -> None:
        _check_signature(advance, ["state", "time", "step"] + (["parameters"] if description.parameters else []))
        self._advance = advance
        self.description = description

    def run(self, burst: Burst, wanted: Callable[[], bool]) -> tuple[Vector, float | None]:
        """The state after each step, and the clock at the end if the function gave one."""
        states = np.empty((burst.count, self.description.size))
        parameters = dict(zip(self.description.parameters, burst.parameters.tolist()))
        drifts = []
        for k in range(burst.count):
            if not wanted():
                raise Abandoned

            # The function gets copies, so it may change or keep its arguments.
            state = states[k - 1].copy() if k else burst.state
            time = burst.time + k * burst.step
            result = self._advance(state, time, burst.step, *([dict(parameters)] if parameters else []))
            if isinstance(result, Clocked):
                if not math.isfinite(result.time):
                    raise ValueError(f"The function's clock says {result.time}.")
                drifts.append(float(result.time) - (time + burst.step))
                result = result.state
            states[k] = self._checked(result)

        if not drifts:
            return states, None

        # Each step is told the time that it should start at, so the errors of the clock are added up here.
        # The worst sum is the one reported, lest a step that overshoots hide one that stopped short.
        return states, burst.time + burst.count * burst.step + float(max(np.cumsum(drifts), key=abs))

    def _checked(self, result: ArrayLike | None) -> Vector:
        if result is None:
            raise ValueError("The function returned None. It must return the new state, even if it works in place.")
        state = to_vector(result, "The function's result")
        if state.size != self.description.size:
            raise ValueError(f"The function returned {state.size} values, but the state has {self.description.size}.")
        if bad := self.description.first_non_finite(state):
            raise StateRefused(f"The function returned {bad}.")
        return state


def _check_signature(advance: Advance, arguments: list[str]) -> None:
    try:
        signature = inspect.signature(advance, follow_wrapped=False)
    except ValueError:
        return  # Compiled functions may have no signature to check.
    try:
        signature.bind(*arguments)
    except TypeError:
        raise TypeError(f"The function must take ({', '.join(arguments)}), but it takes {signature}.") from None
