"""Makes and reads the authority's and the hosts' certificates. Each file holds a key, then its certificates."""

import re
from datetime import UTC, date, datetime
from pathlib import Path
from typing import NamedTuple

from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from rail_common.atomic import replacing
from rail_common.diagnostics import Diagnostic, Level
from rail_common.errors import InputError
from rail_common.text import read_text
from rail_link.v2.roster import Member, escaped, ip_address

WARN_DAYS = 90  # a train may come to its workshop only once in a quarter
# A host with no battery for its clock starts in the past, and must still connect.
VALID_FROM = datetime(1970, 1, 1, tzinfo=UTC)
NO_END = datetime(9999, 12, 31, 23, 59, 59, tzinfo=UTC)  # RFC 5280, 4.1.2.5
_PEM_BLOCK = re.compile(r"-----BEGIN [A-Z ]+-----.*?-----END [A-Z ]+-----", re.DOTALL)


class Credentials(NamedTuple):
    key: Ed25519PrivateKey
    certificate: x509.Certificate
    authority: x509.Certificate

    @property
    def common_name(self) -> str:
        return str(self.certificate.subject.get_attributes_for_oid(NameOID.COMMON_NAME)[0].value)

    @property
    def expires(self) -> date:
        # Ubuntu 24.04 has cryptography 41, which lacks the newer name.
        return (getattr(self.certificate, "not_valid_after_utc", None) or self.certificate.not_valid_after).date()

    def pems(self) -> tuple[bytes, bytes, bytes]:
        pem = serialization.Encoding.PEM
        key = self.key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        return key, self.certificate.public_bytes(pem), self.authority.public_bytes(pem)


def new_authority(mark: str) -> Credentials:
    key, name = Ed25519PrivateKey.generate(), _name(f"RASBS authority {mark}")
    builder = x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number(), VALID_FROM, NO_END)
    certificate = builder.add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True).sign(key, None)
    return Credentials(key, certificate, certificate)


def issue(authority: Credentials, host: Member) -> Credentials:
    """Only a host with an address may act as a server, so a train's certificate cannot pose as a router."""
    key = Ed25519PrivateKey.generate()
    until = datetime.fromisoformat(f"{host.expires}T23:59:59Z")
    names = authority.certificate.subject, _name(host.common_name)
    builder = x509.CertificateBuilder(*names, key.public_key(), x509.random_serial_number(), VALID_FROM, until)
    uses = [ExtendedKeyUsageOID.CLIENT_AUTH]
    if host.address:
        uses.append(ExtendedKeyUsageOID.SERVER_AUTH)
        builder = builder.add_extension(x509.SubjectAlternativeName(_server_names(host)), critical=False)
    builder = builder.add_extension(x509.ExtendedKeyUsage(uses), critical=False)
    return Credentials(key, builder.sign(authority.key, None), authority.certificate)


def credentials_path(link_path: Path, name: str) -> Path:
    return link_path.with_name(f"{escaped(name)}.pem")


def write_credentials(credentials: Credentials, path: Path) -> None:
    with replacing(path) as scratch:
        scratch.touch(mode=0o600)
        scratch.write_bytes(b"".join(credentials.pems()))


def read_credentials(path: Path) -> Credentials:
    text = "\n".join(filter(None, map(str.strip, read_text(path, has_names=False).splitlines())))
    try:
        key_block, *blocks = (block.encode() for block in _PEM_BLOCK.findall(text))
        key = serialization.load_pem_private_key(key_block, None)
        certificate, authority = map(x509.load_pem_x509_certificate, blocks)
        certificate.verify_directly_issued_by(authority)
        if isinstance(key, Ed25519PrivateKey) and key.public_key() == certificate.public_key():
            return Credentials(key, certificate, authority)
    except (ValueError, TypeError, InvalidSignature, UnsupportedAlgorithm):
        pass
    raise InputError("is not a whole key with its certificates, as `rasbs link` writes them; copy it again", path)


def host_credentials(link_path: Path, host: Member) -> Credentials:
    """From beside the link's file, if they are those that it lists."""
    credentials = read_credentials(path := credentials_path(link_path, host.name))
    if credentials.common_name != host.common_name:
        cause = f"is the certificate of `{credentials.common_name}`, but {link_path.name} lists `{host.common_name}`"
        raise InputError(f"{cause}; copy both files again", path)
    named = [each.value for each in credentials.certificate.extensions if each.oid == x509.SubjectAlternativeName.oid]
    if host.address and not (named and all(name in named[0] for name in _server_names(host))):
        raise InputError(f"was not made for the address that {link_path.name} gives; run `rasbs link renew`", path)
    return credentials


def expiry_health(name: str, expires: date, today: date) -> Diagnostic:
    days = (expires - today).days
    values: dict[str, float | str] = {"expires": expires.isoformat(), "days_left": days, "warn_days": WARN_DAYS}
    if days > WARN_DAYS:
        return Diagnostic("certificate", Level.OK, "ok", values)
    level, verb = (Level.ERROR, "expired") if days < 0 else (Level.WARN, "expires")
    return Diagnostic("certificate", level, f"{name}'s certificate {verb} on {expires}: run `rasbs link renew`", values)


def utc_today() -> date:
    return datetime.now(UTC).date()


def _name(common_name: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, common_name)])


def _server_names(host: Member) -> list[x509.GeneralName]:
    addresses = dict.fromkeys((host.address, host.inner_address))
    return [x509.IPAddress(number) if (number := ip_address(one)) else x509.DNSName(one) for one in addresses]
