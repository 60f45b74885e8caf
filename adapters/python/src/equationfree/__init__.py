"""Serves a Python function as a simulator for EquationFree."""

from ._server import serve
from ._simulator import Clocked, StateRefused

__all__ = ["Clocked", "StateRefused", "serve"]
