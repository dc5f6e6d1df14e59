"""SHA-256, without the 3.5 MiB of OpenSSL that hashlib loads."""

from importlib import import_module
from importlib.util import find_spec

# Python's own, by its name from 3.12 on and by that before. The `random` module does the same.
_MODULE = import_module(next(filter(find_spec, ("_sha2", "_sha256", "hashlib"))))

SIZE = 32


def sha256(content: bytes) -> bytes:
    return _MODULE.sha256(content).digest()


def short_digest(content: str | bytes) -> str:
    """Twelve hexadecimal digits that stand for `content` in a name."""
    return sha256(content.encode() if isinstance(content, str) else content).hex()[:12]
