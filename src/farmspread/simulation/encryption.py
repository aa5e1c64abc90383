"""Farms cross a network only under TLS, unless the user waives that. Addresses are judged as text, with no look-up."""

import ipaddress
import socket
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from farmspread.model.arguments import argument, by_interface

_ENCRYPTED = ("tls", "wss", "gateway")


@dataclass(frozen=True)
class WithoutTLS:
    client: Any


def without_tls(client: Any) -> WithoutTLS:
    """Let a Dask cluster on other machines have the farms unencrypted. Anyone on the network between can read them.

    `client` is a Dask client or a scheduler's address. Give the result to a verb as its `client`.
    """
    return client if isinstance(client, WithoutTLS) else WithoutTLS(client)


def exposure(scheduler: str, workers: Iterable[str] = ()) -> str:
    """Why the farms may not be sent to these addresses, with the remedy. It is empty if they may."""
    is_here, is_private = _is_this_machine(scheduler), is_encrypted(scheduler)
    if not (is_here or is_private):
        return _refusal(f"scheduler at {scheduler}")
    for worker in workers:
        # The farms go to a worker's own address, and its tasks through the connection that it made to the scheduler.
        is_beside_scheduler = _is_this_machine(worker) if is_here else _is_loopback(worker)
        if not (is_beside_scheduler or (is_private and is_encrypted(worker))):
            return _refusal(f"worker at {worker}")
    return ""


def _refusal(who: str) -> str:
    waiver = by_interface(python="give client=without_tls(...)", command_line=f"add {argument('no_tls', True)}")
    return (
        f"The farms would cross the network unencrypted to the Dask {who}, so they were not sent there. Start the "
        "scheduler and its workers with TLS, and give its tls:// address. See TLS in docs/long-jobs.md. If everyone "
        f"on that network may read the farms, {waiver}."
    )


def is_encrypted(address: str) -> bool:
    from distributed.comm import parse_address

    return parse_address(address)[0] in _ENCRYPTED


def _host(address: str) -> str:
    from distributed.comm import parse_address, parse_host_port

    scheme, place = parse_address(address)
    return "localhost" if scheme == "inproc" else parse_host_port(place, 0)[0].lower()


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(_host(address)).is_loopback
    except ValueError:
        return _host(address) == "localhost"


def _is_this_machine(address: str) -> bool:
    """Dask announces itself by the address of a network card, but traffic to one's own card does not leave."""
    import psutil

    if _is_loopback(address) or _host(address) in ("0.0.0.0", "::", socket.gethostname().lower()):
        return True
    return any(one.address == _host(address) for card in psutil.net_if_addrs().values() for one in card)
