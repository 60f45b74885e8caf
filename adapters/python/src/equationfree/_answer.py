"""Turns a burst into what its caller is told, in a form that can pass between processes."""

from __future__ import annotations

import os
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Union

import grpc

from . import _wire
from ._description import Burst
from ._simulator import Abandoned, Simulator, StateRefused


@dataclass(frozen=True)
class Failure:
    code: grpc.StatusCode
    detail: str


Answer = Union[bytes, Failure]

ABANDONED = Failure(grpc.StatusCode.CANCELLED, "The caller has gone.")


def answer(simulator: Simulator, burst: Burst, wanted: Callable[[], bool]) -> Answer:
    try:
        return _wire.encode_states(*simulator.run(burst, wanted))
    except StateRefused as error:
        return Failure(grpc.StatusCode.OUT_OF_RANGE, str(error))
    except Abandoned:
        return ABANDONED
    except (Exception, SystemExit) as error:
        traceback.print_exc()
        return Failure(grpc.StatusCode.INTERNAL, _explain(error))


def _explain(error: BaseException) -> str:
    """Names the line that failed, since whoever launched the server does not see its traceback."""
    text = f"{type(error).__name__}: {error}"
    last = traceback.extract_tb(error.__traceback__)[-1]
    folder, file = os.path.split(last.filename)
    return text if folder == os.path.dirname(__file__) else f"{text} ({file}, line {last.lineno})"
