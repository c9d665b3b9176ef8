"""Certificates and keys: reading them, making our own, and deciding whether to trust a server's."""

import ipaddress
import os
import socket
from datetime import datetime, timezone
from pathlib import Path

from asyncua.crypto import cert_gen
from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric.rsa import RSAPrivateKey
from cryptography.x509.oid import ExtendedKeyUsageOID

from ..model.base import InputError
from .errors import PlcError

MAX_BYTES = 16 << 20
_LISTED_SUFFIXES = (".der", ".pem", ".crt", ".cer", ".crl")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_BYTES >> 20} MB")
    return data


def _read_encoded(path: Path) -> bytes:
    """DER or PEM, also where a Windows editor has saved the PEM as UTF-16."""
    data = read_bytes(path)
    return data.decode("utf-16", "replace").encode() if data[:2] in (b"\xff\xfe", b"\xfe\xff") else data


def first_certificate(data: bytes) -> x509.Certificate:
    """Of PEM or DER, which may go on with the issuers' certificates. Raises ValueError."""
    if data[:2] == b"\x30\x82":
        return x509.load_der_x509_certificate(data[: int.from_bytes(data[2:4], "big") + 4])
    return x509.load_pem_x509_certificate(data)


def load_certificate(path: Path) -> x509.Certificate:
    """From a DER or PEM file."""
    data = _read_encoded(path)
    try:
        return first_certificate(data)
    except ValueError:
        raise InputError(f"{path}: not a certificate in DER or PEM form") from None


def load_pair(certificate: Path, key: Path, password: str | None) -> tuple[x509.Certificate, RSAPrivateKey]:
    """A certificate and its private key, each from a DER or PEM file."""
    public, data = load_certificate(certificate), _read_encoded(key)
    load = serialization.load_pem_private_key if b"-----BEGIN" in data else serialization.load_der_private_key
    try:
        private = load(data, password.encode() if password else None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        raise InputError(f"{key}: not a private key, or private_key_password does not fit it") from None
    if not isinstance(private, RSAPrivateKey) or private.public_key() != public.public_key():
        raise InputError(f"{key}: not the RSA key of {certificate}")
    return public, private


def der(certificate: x509.Certificate) -> bytes:
    return certificate.public_bytes(serialization.Encoding.DER)


def thumbprint(certificate: x509.Certificate) -> str:
    """SHA-1, because that is what PLC tools show. No trust decision of ours rests on it."""
    return certificate.fingerprint(hashes.SHA1()).hex().upper()


def alternative_names(certificate: x509.Certificate, *kinds: type) -> list[str]:
    try:
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except x509.ExtensionNotFound:
        return []
    return [str(value) for kind in kinds for value in names.get_values_for_type(kind)]


def is_current(certificate: x509.Certificate) -> bool:
    """Whether it is valid now, by our clock."""
    return certificate.not_valid_before_utc <= datetime.now(timezone.utc) <= certificate.not_valid_after_utc


def make_certificate(certificate: Path, key: Path, *, host: str | None = None, days: int = 1825) -> x509.Certificate:
    """Writes a self-signed client certificate and its key. It replaces neither: servers may trust them."""
    host = host or socket.gethostname()
    private = cert_gen.generate_private_key()
    try:
        names = [x509.UniformResourceIdentifier(f"urn:{host}:fjsp-agv-scheduler"), _host_name(host)]
    except ValueError:
        raise InputError(f"{host!r} is not a host name in ASCII") from None
    public = cert_gen.generate_self_signed_app_certificate(
        private, "fjsp-agv-scheduler", {}, names, [ExtendedKeyUsageOID.CLIENT_AUTH], days
    )
    write_new(key, cert_gen.dump_private_key_as_pem(private), 0o600)
    try:
        write_new(certificate, der(public))
    except InputError:
        key.unlink()
        raise
    return public


def _host_name(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        return x509.DNSName(host)


def write_new(path: Path, data: bytes, mode: int = 0o644) -> None:
    """Raises `InputError` rather than replace a file."""
    if os.path.lexists(path):
        raise InputError(f"{path}: it exists already; move it away first")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
            file.write(data)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


class TrustStore:
    """A folder of servers' own certificates, of authorities, and of revocation lists."""

    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise InputError(f"{folder}: the trust store is not a folder")
        self._certificates: list[x509.Certificate] = []
        self._revocations: list[x509.CertificateRevocationList] = []
        # Subfolders are left alone: other tools keep rejected certificates in one.
        for path in sorted(folder.glob("*")):
            if path.suffix.lower() in _LISTED_SUFFIXES and not path.name.startswith("."):
                self._add(path)

    def _add(self, path: Path) -> None:
        data = _read_encoded(path)
        try:
            if b"BEGIN X509 CRL" in data:
                self._revocations.append(x509.load_pem_x509_crl(data))
            if b"BEGIN CERTIFICATE" in data:
                self._certificates += x509.load_pem_x509_certificates(data)
            if b"BEGIN X509 CRL" not in data and b"BEGIN CERTIFICATE" not in data:
                try:
                    self._revocations.append(x509.load_der_x509_crl(data))
                except ValueError:
                    self._certificates.append(first_certificate(data))
        except ValueError:
            raise InputError(f"{path}: neither a certificate nor a revocation list") from None

    def verify(self, certificate: x509.Certificate, host: str) -> None:
        untrusted = f"untrusted server: its certificate {thumbprint(certificate)}"
        if self._is_revoked(certificate):
            raise PlcError(f"{untrusted} is revoked")
        if certificate in self._certificates:
            return
        if not any(self._vouches(authority, certificate) for authority in self._certificates):
            raise PlcError(f"{untrusted} is not in the trust store, nor issued by an authority there")
        # An authority vouches for many devices, and only one of them is the one that we called.
        if host.lower() not in map(str.lower, alternative_names(certificate, x509.DNSName, x509.IPAddress)):
            raise PlcError(f"{untrusted} was not issued for {host}")

    def _is_revoked(self, certificate: x509.Certificate) -> bool:
        return any(
            revoked.issuer == certificate.issuer
            and revoked.get_revoked_certificate_by_serial_number(certificate.serial_number) is not None
            for revoked in self._revocations
        )

    def _vouches(self, authority: x509.Certificate, certificate: x509.Certificate) -> bool:
        try:
            certificate.verify_directly_issued_by(authority)
            is_authority = authority.extensions.get_extension_for_class(x509.BasicConstraints).value.ca
        except (ValueError, TypeError, InvalidSignature, UnsupportedAlgorithm, x509.ExtensionNotFound):
            return False
        return is_authority and is_current(authority) and not self._is_revoked(authority)
