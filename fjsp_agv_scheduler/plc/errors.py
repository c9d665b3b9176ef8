"""What went wrong on a link, in words that an integrator can act on."""

import asyncio
import os
import socket

from asyncua import ua

TIMEOUTS = (asyncio.TimeoutError, TimeoutError)

_REFUSALS = {
    "the server takes no more clients": "BadTooManySessions BadMaxConnectionsReached BadTcpServerTooBusy",
    "the server refuses our user": "BadUserAccessDenied BadIdentityTokenInvalid BadIdentityTokenRejected",
    "the server refuses our certificate": "BadSecurityChecksFailed BadCertificateUntrusted BadCertificateInvalid "
    "BadCertificateTimeInvalid BadCertificateUriInvalid BadCertificateUseNotAllowed BadCertificateRevoked",
}


class PlcError(Exception):
    """The server, or what it holds, is not as configured. The message is for the user and holds no secret."""


class Refusal(PlcError):
    """The server turns us away."""


def status_name(code: int) -> str:
    """The standard's name for a status code, without its flag bits."""
    return str(ua.StatusCode(ua.UInt32(code & 0xFFFF0000)).name)


def explain(error: BaseException) -> str:
    """The cause in a few words, for a health message."""
    if isinstance(error, PlcError):
        return str(error)
    if isinstance(error, ua.UaStatusCodeError):
        name = status_name(error.code)
        cause = next((cause for cause, names in _REFUSALS.items() if name in names.split()), "the server refuses")
        return f"{cause} ({name})"
    if isinstance(error, TIMEOUTS):
        return "no answer in time"
    if isinstance(error, socket.gaierror):
        return "cannot connect (the host name is unknown)"
    if isinstance(error, OSError):
        lost = isinstance(error, ConnectionResetError | BrokenPipeError) or not error.errno
        return "the connection was closed" if lost else f"cannot connect ({os.strerror(error.errno or 0).lower()})"
    return f"unexpected {type(error).__name__}: {error}"


def is_refusal(error: BaseException) -> bool:
    """Trying again soon would not help, and might lock an account."""
    if isinstance(error, ua.UaStatusCodeError):
        return any(status_name(error.code) in names.split() for names in _REFUSALS.values())
    return isinstance(error, Refusal)
