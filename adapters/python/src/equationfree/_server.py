"""Answers the calls of timestepper.proto."""

from __future__ import annotations

import os
import traceback
from collections.abc import Iterable, Mapping
from concurrent.futures import CancelledError, ThreadPoolExecutor

import grpc
from numpy.typing import ArrayLike

from . import _address, _wire
from ._description import Description
from ._runner import Runner
from ._simulator import Abandoned, Advance, Simulator, StateRefused

_OPTIONS = [
    ("grpc.max_receive_message_length", 1 << 30),
    # By default a second server would share the port, and each would get some of the other's clients.
    ("grpc.so_reuseport", 0),
]

# A status travels in a header, which some clients limit to 8 KiB, and a character may take 9 bytes.
_LONGEST_DETAIL = 800


def serve(
    advance: Advance,
    variables: Iterable[str],
    *,
    initial_state: ArrayLike | None = None,
    parameters: Mapping[str, float] | None = None,
    native_step: float = 0.0,
    name: str = "simulator",
    listen: str | None = None,
    insecure: bool = False,
) -> None:
    """Serves a simulator until Ctrl-C or SIGTERM. Prints `EQFREE_READY <url>` once it is listening.

    Args:
        advance: Takes `(state, time, step)`, and then a dict of the parameters if there are any. The state is a
            flat NumPy array that it may change. Returns the state one step later, bare or in a `Clocked`.
        variables: The parts of a state, in order: `"x"` is a scalar and `"rho[100]"` a field.
        initial_state: A full state, for jobs that give none.
        parameters: The names and default values of the constants that a job may set.
        native_step: Steps must be whole multiples of this. Zero: any step will do.
        name: The model's name, for people.
        listen: `host:port`; by default any free port on loopback. EQFREE_LISTEN, if it is set, wins.
        insecure: Allows an address other than loopback, where anyone who can reach it may run the simulator.

    Raises:
        ValueError: The description or the address makes no sense.
        TypeError: The function takes other arguments.
        OSError: The address is in use or is not this machine's.
    """
    simulator = Simulator(advance, Description(name, variables, initial_state, parameters or {}, native_step))
    host, port = _address.parse(os.environ.get("EQFREE_LISTEN") or listen or "127.0.0.1:0", insecure)
    runner = Runner()

    # These threads only wait their turn. There are many so that Describe is answered while bursts are queued.
    with ThreadPoolExecutor(max_workers=256) as threads:
        server = grpc.server(threads, handlers=[_handler(simulator, runner)], options=_OPTIONS)
        try:
            port = server.add_insecure_port(f"{host}:{port}")
        except RuntimeError:
            raise OSError(f"Cannot listen on {host}:{port}: the address is in use or is not this machine's.") from None
        server.start()
        try:
            runner.run(on_ready=lambda: print(f"EQFREE_READY {_address.url(host, port)}", flush=True))
        finally:
            server.stop(grace=1).wait()


def _handler(simulator: Simulator, runner: Runner) -> grpc.GenericRpcHandler:
    description = _wire.encode_description(simulator.description)

    def advance(request: bytes, context: grpc.ServicerContext) -> bytes:
        try:
            burst = _wire.decode_burst(request)
            simulator.description.check(burst)
        except ValueError as error:
            return _fail(context, grpc.StatusCode.INVALID_ARGUMENT, str(error))
        try:
            return runner.call(lambda: _wire.encode_states(*simulator.run(burst, context.is_active)))
        except StateRefused as error:
            return _fail(context, grpc.StatusCode.OUT_OF_RANGE, str(error))
        except Abandoned:
            return _fail(context, grpc.StatusCode.CANCELLED, "The caller has gone.")
        except CancelledError:
            return _fail(context, grpc.StatusCode.UNAVAILABLE, "It is shutting down.")
        except (Exception, SystemExit) as error:
            traceback.print_exc()
            return _fail(context, grpc.StatusCode.INTERNAL, _explain(error))

    return grpc.method_handlers_generic_handler("equationfree.v1.Timestepper", {
        "Describe": grpc.unary_unary_rpc_method_handler(lambda request, context: description),
        "Advance": grpc.unary_unary_rpc_method_handler(advance),
    })


def _explain(error: BaseException) -> str:
    """Names the line that failed, since whoever launched the server does not see its traceback."""
    text = f"{type(error).__name__}: {error}"
    last = traceback.extract_tb(error.__traceback__)[-1]
    folder, file = os.path.split(last.filename)
    return text if folder == os.path.dirname(__file__) else f"{text} ({file}, line {last.lineno})"


def _fail(context: grpc.ServicerContext, code: grpc.StatusCode, detail: str) -> bytes:
    if len(detail) > _LONGEST_DETAIL:
        detail = f"{detail[:_LONGEST_DETAIL // 2]} ... {detail[-_LONGEST_DETAIL // 2:]}"
    context.set_code(code)
    context.set_details(detail.encode(errors="replace"))
    return b""
