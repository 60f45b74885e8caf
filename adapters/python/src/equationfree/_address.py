"""Reads the address that a server is to listen on, and keeps it on loopback unless told otherwise."""

from __future__ import annotations

import ipaddress
import re
import socket


def parse(listen: str, insecure: bool) -> tuple[str, int]:
    """The host, with its brackets if it is IPv6, and the port."""
    match = re.fullmatch(r"(?:http://)?(\[[0-9a-fA-F:.]+\]|[\w.-]+):([0-9]{1,5})/?", listen)
    if not match or int(match[2]) > 65535:
        raise ValueError(f"{listen!r} is not an address to listen on: "
                         "write host:port or http://host:port, such as 127.0.0.1:50051.")

    # Given 'localhost', gRPC is content with IPv6 alone while another server holds the same port on IPv4.
    host = "127.0.0.1" if match[1].lower() == "localhost" else match[1]
    address = _literal(host)
    if not insecure and not (address and address.is_loopback):
        raise ValueError(f"{listen!r} is not a loopback address, and the server has neither encryption nor a password. "
                         "Listen on 127.0.0.1, or pass insecure=True if everyone on the network may run the simulator.")
    return host, int(match[2])


def url(host: str, port: int) -> str:
    """The address for clients. They cannot connect to a wildcard, so it gives way to this machine's name."""
    address = _literal(host)
    return f"http://{socket.gethostname() if address and address.is_unspecified else host}:{port}"


def _literal(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host.strip("[]"))
    except ValueError:
        return None
