"""A copy of the script as it was when it called serve, from which workers are forked one after another.

A process that runs gRPC cannot be forked, so this copy is set aside before the server starts.
"""

from __future__ import annotations

import contextlib
import os
import random
import select
import signal
import socket
import sys
import threading
import time

from ._channel import Channel

_START, _KILL = b"s", b"k"


class Unforkable(Exception):
    """The script has something that a fork would lose. The message says what."""


class Keeper:
    """The server's hold on that copy. When the server goes, however it does, the copy and its worker go too."""

    def __init__(self, process: int, control: socket.socket) -> None:
        self._process, self._control = process, control

    def start_worker(self) -> Channel:
        self._control.send(_START)
        _, descriptors, _, _ = socket.recv_fds(self._control, 1, 1)
        if not descriptors:
            raise ConnectionError("the process that forks it has gone")
        return Channel(descriptors[0])

    def end_worker(self, kill: bool) -> int:
        """Waits for the worker to end. Returns its exit code, or minus the signal that ended it."""
        with contextlib.suppress(ConnectionError, ValueError):
            if kill:
                self._control.send(_KILL)
            return int(self._control.recv(16))
        return -signal.SIGKILL

    def close(self) -> None:
        self._control.close()
        os.waitpid(self._process, 0)


def fork() -> Keeper | Channel:
    """Returns the keeper in this process, and returns again in each worker, with its channel to this process."""
    if threading.active_count() > 1:
        raise Unforkable("other threads")
    if _has_children():
        raise Unforkable("processes of its own")

    sys.stdout.flush()
    sys.stderr.flush()
    generator = random.getstate()
    ours, theirs = _pair(socket.SOCK_SEQPACKET)
    if (process := os.fork()) == 0:
        try:
            ours.close()
            channel = _keep(theirs)
            random.setstate(generator)  # A fork reseeds it.
            return channel
        except BaseException:
            os._exit(0)

    theirs.close()
    keeper = Keeper(process, ours)
    if _has_native_threads():
        keeper.close()
        raise Unforkable("threads in compiled code")
    return keeper


def _has_children() -> bool:
    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        return True
    except ChildProcessError:
        return signal.getsignal(signal.SIGCHLD) != signal.SIG_DFL


def _has_native_threads() -> bool:
    """Ask just after a fork. OpenBLAS survives one by ending its threads first; GCC's OpenMP keeps them, and hangs."""
    for _ in range(20):
        with contextlib.suppress(OSError):
            if len(os.listdir("/proc/self/task")) == 1:
                return False
        time.sleep(0.01)
    return True


def _keep(control: socket.socket) -> Channel:
    """Returns only in a worker. Raises once the server has gone."""
    while request := control.recv(1):
        if request != _START:
            continue
        servers, workers = _pair(socket.SOCK_STREAM)
        with servers, workers:
            if (worker := os.fork()) == 0:
                control.close()
                return Channel(workers.detach())
            socket.send_fds(control, [_START], [servers.fileno()])
            servers.close()
            code = _wait(worker, control)

            # This wakes the server even if something that the worker forked still holds the channel.
            workers.shutdown(socket.SHUT_RDWR)
        control.send(str(code).encode())
    raise EOFError


def _wait(worker: int, control: socket.socket) -> int:
    """A word from the server, or its end, kills the worker."""
    watch = select.poll()
    watch.register(control, select.POLLIN)
    while not (ended := os.waitpid(worker, os.WNOHANG))[0]:
        if watch.poll(50):
            os.kill(worker, signal.SIGKILL)
    return os.waitstatus_to_exitcode(ended[1])


def _pair(kind: int) -> tuple[socket.socket, socket.socket]:
    """Two ends that block, whatever default timeout the script has set."""
    one, other = socket.socketpair(type=kind)
    one.setblocking(True)
    other.setblocking(True)
    return one, other
