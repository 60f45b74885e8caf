"""Passes objects between a server and its worker, in strict turns. A large state goes from its memory to the socket."""

from __future__ import annotations

import pickle
import select
import socket
from types import SimpleNamespace
from typing import Any


class Channel:
    def __init__(self, descriptor: int) -> None:
        self._socket = socket.socket(fileno=descriptor)
        self._socket.setblocking(True)
        self._reader = self._socket.makefile("rb")
        self._watch = select.poll()
        self._watch.register(descriptor, select.POLLIN)

    def send(self, value: object) -> None:
        pickle.dump(value, SimpleNamespace(write=self._socket.sendall), protocol=5)

    def wait(self, seconds: float) -> bool:
        """Whether the other end has begun to send, or has closed."""
        return bool(self._watch.poll(1000 * seconds))

    def receive(self) -> Any:
        """Raises EOFError if the other end has closed, even in the middle of an object."""
        try:
            return pickle.load(self._reader)
        except pickle.UnpicklingError:
            raise EOFError from None

    def close(self) -> None:
        self._reader.close()
        self._socket.close()
