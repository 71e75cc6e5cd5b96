"""Where a broker is, and what proves to it who we are."""

import fcntl
import os
import ssl
import uuid
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from das.errors import InputError
from das.formats.profiles.settings_file import LinkSection
from das.formats.text import read_text

_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}
_LONGEST_TOKEN = 60_000


class BrokerAddress(NamedTuple):
    host: str
    port: int
    secure: bool
    # Only a WebSocket has one.
    path: str | None

    @classmethod
    def of(cls, broker: str) -> "BrokerAddress":
        with suppress(ValueError):
            url = urlsplit(broker)
            if url.scheme in _PORTS and url.hostname and not url.username:
                url.hostname.encode("idna")
                path = (url.path or "/mqtt") + (f"?{url.query}" if url.query else "")
                return cls(
                    url.hostname,
                    url.port or _PORTS[url.scheme],
                    url.scheme in ("mqtts", "wss"),
                    path if url.scheme.startswith("ws") else None,
                )
        raise InputError(
            "--broker: is not understood. Give mqtt://HOST:PORT, or mqtts://, ws:// or wss://, "
            "and any username and password under [link] in the settings."
        )


def tls_context(link: LinkSection) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=link.ca_file)
        if link.cert_file:
            context.load_cert_chain(link.cert_file, link.key_file)
    except OSError as error:
        raise InputError(
            f"[link]: a certificate or key cannot be used ({error.strerror or error}). "
            "Check that ca_file, cert_file and key_file name PEM files."
        ) from None
    return context


def token_of(link: LinkSection) -> str:
    """Empty if none is set. The file is read each time, since another program renews it."""
    if link.token_file:
        return read_text(link.token_file, _LONGEST_TOKEN).strip()
    return os.environ.get("DAS_BROKER_TOKEN", "").strip()[:_LONGEST_TOKEN]


def lasting_device_id(path: Path) -> str:
    """The same at each start. A second cab on this machine gets another, or one would oust the other."""
    fresh = str(uuid.uuid4())
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        # It stays open, and so locked, until the process ends.
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o644)
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        with suppress(ValueError):
            return str(uuid.UUID(os.read(descriptor, len(fresh)).decode()))
        os.pwrite(descriptor, fresh.encode(), 0)
    return fresh
