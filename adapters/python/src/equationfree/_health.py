"""The standard health service, grpc.health.v1.Health. It answers while a burst runs, and needs no token."""

from __future__ import annotations

from collections.abc import Callable

import grpc

from . import _wire

_SERVING, _SERVICE_UNKNOWN = b"\x08\x01", b"\x08\x03"


def handler() -> grpc.GenericRpcHandler:
    def check(request: bytes, context: grpc.ServicerContext) -> bytes:
        if not _is_ours(request):
            context.abort(grpc.StatusCode.NOT_FOUND, "There is no such service.")
        return _SERVING

    def watch(request: bytes, context: grpc.ServicerContext, send: Callable[[bytes], None]) -> None:
        send(_SERVING if _is_ours(request) else _SERVICE_UNKNOWN)

    # The stream then stays open without holding a thread.
    setattr(watch, "experimental_non_blocking", True)
    return grpc.method_handlers_generic_handler("grpc.health.v1.Health", {
        "Check": grpc.unary_unary_rpc_method_handler(check),
        "Watch": grpc.unary_stream_rpc_method_handler(watch),
    })


def _is_ours(request: bytes) -> bool:
    try:
        return _wire.decode_service(request) in (b"", _wire.SERVICE.encode())
    except ValueError:
        return False
