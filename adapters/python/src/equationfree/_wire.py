"""The messages of timestepper.proto as bytes.

They are encoded here rather than by the protobuf package, whose generated code is tied to its version and which
would turn a million doubles into as many Python objects.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator

import numpy as np

from ._description import Burst, Description, Vector

SERVICE = "equationfree.v1.Timestepper"

_VARINT, _FIXED64, _DELIMITED, _FIXED32 = 0, 1, 2, 5
_DOUBLE = struct.Struct("<d")


def encode_description(description: Description) -> bytes:
    parts = [_delimited(1, description.name.encode())]
    for name, size in description.variables.items():
        parts.append(_delimited(2, _delimited(1, name.encode()) + _tag(2, _VARINT) + _varint(size)))
    parts.append(_delimited(3, description.initial_state.astype("<f8").tobytes()))
    for name, value in description.parameters.items():
        parts.append(_delimited(4, _delimited(1, name.encode()) + _double(2, value)))
    parts.append(_double(5, description.native_step))
    return b"".join(parts)


def encode_states(states: Vector, clock: float | None) -> bytes:
    packed = states.astype("<f8", copy=False).data
    ending = b"" if clock is None else _double(2, clock)
    return b"".join([_tag(1, _DELIMITED), _varint(packed.nbytes), packed, ending])


def decode_burst(message: bytes) -> Burst:
    """Raises ValueError for bytes that are no protobuf message. Unknown fields are skipped, as protobuf requires."""
    state: list[memoryview] = []
    parameters: list[memoryview] = []
    time, step, count = 0.0, 0.0, 0
    for number, kind, value in _fields(memoryview(message)):
        if number in (1, 5) and kind in (_DELIMITED, _FIXED64):
            # A repeated field may come packed, value by value, or in several pieces.
            if len(value) % 8:
                raise ValueError("The request cannot be read: a list of doubles is cut short.")
            (state if number == 1 else parameters).append(value)
        elif (number, kind) == (2, _FIXED64):
            time, = _DOUBLE.unpack(value)
        elif (number, kind) == (3, _FIXED64):
            step, = _DOUBLE.unpack(value)
        elif (number, kind) == (4, _VARINT):
            count, _ = _read_varint(value, 0)
    return Burst(_doubles(state), time, step, count, _doubles(parameters))


def decode_service(message: bytes) -> bytes:
    """The name that a health check asks about."""
    names = [value for number, kind, value in _fields(memoryview(message)) if (number, kind) == (1, _DELIMITED)]
    return bytes(names[-1]) if names else b""


def _doubles(pieces: list[memoryview]) -> Vector:
    # Joining gives memory that is aligned and writable, as compiled simulators expect, at the cost of one copy.
    return np.frombuffer(bytearray().join(pieces), "<f8").astype(np.float64, copy=False)


def _fields(message: memoryview) -> Iterator[tuple[int, int, memoryview]]:
    end = 0
    while end < len(message):
        tag, start = _read_varint(message, end)
        number, kind = divmod(tag, 8)
        if kind == _VARINT:
            _, end = _read_varint(message, start)
        elif kind == _DELIMITED:
            length, start = _read_varint(message, start)
            end = start + length
        elif kind in (_FIXED64, _FIXED32):
            end = start + (8 if kind == _FIXED64 else 4)
        else:
            raise ValueError(f"The request cannot be read: field {number} has the wire type {kind}.")
        if end > len(message):
            raise ValueError(f"The request cannot be read: field {number} is cut short.")
        yield number, kind, message[start:end]


def _read_varint(message: memoryview, start: int) -> tuple[int, int]:
    value = 0
    for i, byte in enumerate(message[start:start + 10]):
        value |= (byte & 0x7F) << (7 * i)
        if byte < 0x80:
            return value, start + i + 1
    raise ValueError("The request cannot be read: an integer has no end.")


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 0x80 else bytes([value & 0x7F | 0x80]) + _varint(value >> 7)


def _tag(number: int, kind: int) -> bytes:
    return _varint(number * 8 + kind)


def _double(number: int, value: float) -> bytes:
    return _tag(number, _FIXED64) + _DOUBLE.pack(value)


def _delimited(number: int, payload: bytes) -> bytes:
    return _tag(number, _DELIMITED) + _varint(len(payload)) + payload
