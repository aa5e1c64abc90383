"""Reaching a Dask scheduler, or saying why it cannot be reached."""

import asyncio
import logging
import re
import socket
import ssl
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from farmspread.model.messages import InputError, quoted
from farmspread.simulation.encryption import exposure, is_encrypted

_PATIENCE_SECONDS = 10
_TLS_SETTINGS = {"ca_file": "ca-file", "cert": "client.cert", "key": "client.key"}
_SEE_TLS = "See TLS in docs/long-jobs.md."
# They report a broken connection with tracebacks, and we report it in a line.
_LOGGERS = ("distributed.client", "distributed.batched")


class ClusterError(InputError):
    """The cluster is at fault, not the job, so what was finished is worth keeping."""


@contextmanager
def connected(client: Any, needs_tls: bool = True) -> Iterator[Any]:
    """A client as it is, or one for an address, which is closed afterwards."""
    try:
        import distributed
    except ImportError:
        raise InputError("A cluster needs Dask. Install it with: pip install 'farmspread[cluster]'") from None
    if not isinstance(client, str):
        if not hasattr(client, "submit"):
            raise InputError(f"client is a {type(client).__name__}. Give a Dask client, or a scheduler's address.")
        if client.status == "closed":
            raise ClusterError("The Dask client is closed. Give an open one, or the scheduler's address.")
        if needs_tls:
            refuse_exposure(client.scheduler.address)
        yield client
        return
    _check_address(client)
    if needs_tls:
        refuse_exposure(client)
    _greet(client)
    with _silenced():
        try:
            own = distributed.Client(client, timeout=_PATIENCE_SECONDS, set_as_default=False)
        except OSError:
            raise ClusterError(_no_answer(client)) from None
        try:
            yield own
        finally:
            with suppress(OSError):
                own.close(timeout=_PATIENCE_SECONDS)


def refuse_exposure(scheduler: str, workers: Iterable[str] = ()) -> None:
    if message := exposure(scheduler, workers):
        raise ClusterError(message)


@contextmanager
def _silenced() -> Iterator[None]:
    def drop(record: logging.LogRecord) -> bool:
        return False

    for name in _LOGGERS:
        logging.getLogger(name).addFilter(drop)
    try:
        yield
    finally:
        for name in _LOGGERS:
            logging.getLogger(name).removeFilter(drop)


def _greet(address: str) -> None:
    """Ask what listens there. Dask's client would wait for ever on a port that accepts and says nothing."""
    import distributed

    secure = is_encrypted(address)
    arguments = _connection_arguments(address, secure)

    async def identify() -> Any:
        async with distributed.rpc(address, timeout=_PATIENCE_SECONDS, connection_args=arguments) as peer:
            return await asyncio.wait_for(peer.identity(), _PATIENCE_SECONDS + 1)

    try:
        with ThreadPoolExecutor(1) as thread:  # in a notebook, this thread already has an event loop
            kind = thread.submit(asyncio.run, identify()).result()["type"]
    except Exception as error:
        raise ClusterError(_why_not(address, secure, error)) from None
    if kind in ("Worker", "Nanny"):
        raise ClusterError(f"{address} is a Dask worker. Give the address of its scheduler.")


def _check_address(address: str) -> None:
    from distributed.comm import get_address_host_port, parse_address

    try:
        scheme = parse_address(address)[0]
        if scheme != "inproc" and not 0 < get_address_host_port(address)[1] < 2**16:
            raise ValueError
    except (ValueError, ImportError):
        raise ClusterError(
            f"{quoted(address)} is not a scheduler's address. Write it as tls://HOST:8786 or tcp://127.0.0.1:8786."
        ) from None


def _connection_arguments(address: str, secure: bool) -> dict[str, Any]:
    from distributed import Security

    try:
        security = Security()
    except ValueError as error:
        raise ClusterError(f"Dask's TLS settings are wrong: {error}. {_SEE_TLS}") from None
    given = security.get_tls_config_for_role("client")
    names = {key: f"distributed.comm.tls.{name}" for key, name in _TLS_SETTINGS.items()}
    if secure and not (given["ca_file"] and given["cert"]):
        unset = ", ".join(name for key, name in names.items() if not given[key])
        raise ClusterError(f"{address} needs Dask's TLS settings, and these are not set: {unset}. {_SEE_TLS}")
    if security.require_encryption and address.startswith(("tcp://", "ws://")):
        raise ClusterError(f"Dask's settings require encryption, and {address} has none. Give a tls:// address.")
    try:
        return security.get_connection_args("client")
    except ssl.SSLError as error:
        files = ", ".join(f"{name} is {_shown(given[key])}" for key, name in names.items())
        raise ClusterError(
            f"Dask's TLS settings cannot be used ({reason(error)}): {files}. "
            "Give PEM files, and the key that belongs to the certificate."
        ) from None
    except OSError as error:
        unread = next((key for key in names if given[key] and not _is_readable(given[key])), "cert")
        raise ClusterError(
            f"Dask's TLS setting {names[unread]} is {_shown(given[unread])}: {error.strerror}. Correct it."
        ) from None


def _is_readable(setting: str) -> bool:
    with suppress(OSError), open(setting, "rb"):
        return True
    return "\n" in setting


def _shown(setting: str | None) -> str:
    """A setting may hold the key itself in place of a path."""
    return "not set" if not setting else "given as text" if "\n" in setting else setting


def reason(error: BaseException) -> str:
    return re.sub(r"\s+", " ", getattr(error, "reason", None) or str(error) or type(error).__name__)[:200]


def _why_not(address: str, secure: bool, error: BaseException) -> str:
    from distributed.comm import CommClosedError

    causes = [error]
    while (cause := causes[-1].__cause__ or causes[-1].__context__) and cause not in causes:
        causes.append(cause)
    said = " ".join(map(repr, causes))
    if "CERTIFICATE_VERIFY_FAILED" in said:
        detail = next((one.verify_message for one in causes if hasattr(one, "verify_message")), "it is not trusted")
        return (
            f"The TLS certificate of {address} was refused ({detail}). It must be in date, and signed by the "
            f"authority in distributed.comm.tls.ca-file. {_SEE_TLS}"
        )
    if "WRONG_VERSION_NUMBER" in said or "RECORD_LAYER_FAILURE" in said or (secure and _speaks_first(address, error)):
        return f"What answers at {address} does not use TLS. Start the scheduler with TLS, or correct the address."
    if isinstance(error, CommClosedError | ssl.SSLError) and secure:
        return (
            f"{address} broke off the TLS connection. Check that it is a scheduler with TLS, and that its authority "
            f"signed the certificate in distributed.comm.tls.client.cert. {_SEE_TLS}"
        )
    if isinstance(error, CommClosedError):
        return f"{address} closed the connection. If the scheduler uses TLS, write tls://. If not, check the address."
    return _no_answer(address)


def _speaks_first(address: str, error: BaseException) -> bool:
    """A plain scheduler greets its caller, and a TLS server never does.

    If the greeting arrives before our handshake starts, Dask fails with an error that says nothing of TLS.
    """
    from distributed.comm import get_address_host_port

    if isinstance(error, OSError | asyncio.TimeoutError):  # refused, broken off or mute: asking again adds only a wait
        return False
    with suppress(OSError), socket.create_connection(get_address_host_port(address), _PATIENCE_SECONDS) as line:
        return bool(line.recv(1))
    return False


def _no_answer(address: str) -> str:
    return f"No Dask scheduler answers at {address}. Start one, or correct the address."
