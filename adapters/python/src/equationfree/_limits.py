"""The largest burst that a server takes, so that a slip cannot use up its memory or its time."""

from __future__ import annotations

from ._description import Description

_MOST_MESSAGE_BYTES = 2_000_000_000

# What a message takes beside its lists of values.
_FRAMING = 64


class Limits:
    def __init__(self, description: Description, steps: int, message_bytes: int) -> None:
        if not steps >= 1:
            raise ValueError(f"max_burst_steps must be at least 1, not {steps}.")
        if not 1024 <= message_bytes <= _MOST_MESSAGE_BYTES:
            raise ValueError(f"max_message_bytes must be from 1024 to {_MOST_MESSAGE_BYTES}, not {message_bytes}.")
        self._size, self._request_values = description.size, description.size + len(description.parameters)
        self._steps, self._message_bytes = int(steps), int(message_bytes)
        self.check(1)

    @property
    def request_bytes(self) -> int:
        """gRPC has one limit for all methods, and health is open to all, so it is not far above a real request."""
        return min(self._message_bytes, 9 * self._request_values + (64 << 20))

    def check(self, count: int) -> None:
        """Refuses a burst of this many steps with a ValueError that names the setting."""
        if count > self._steps:
            raise ValueError(
                f"A burst of {count} steps is over the server's limit of {self._steps}. Raise its max_burst_steps.")
        needed = 8 * max(count * self._size, self._request_values) + _FRAMING
        if needed > self._message_bytes:
            raise ValueError(
                f"A burst of {count} × {self._size} values needs a message of {needed} bytes, which is over the "
                f"server's limit of {self._message_bytes}. Raise its max_message_bytes, up to {_MOST_MESSAGE_BYTES}.")
