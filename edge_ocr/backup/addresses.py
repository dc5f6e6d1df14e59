"""Take the secrets out of the addresses in a configuration."""

import re
from typing import Any

import tomlkit

from edge_ocr.backup.archive import tables_of
from edge_ocr.config.webhook import NO_ADDRESS
from edge_ocr.sources.opening import DEFAULT_NAME
from edge_ocr.sources.video import without_secrets

_ADDRESS = re.compile(r"\w+://[^\s\"']+")
_USUAL_WORDS = (
    "action amp api av axis bin cam camera capture cgi ch channel channels current default frame "
    "front h hevc high image img isapi jpeg jpg live low main media mjpeg mjpg mp mpeg onvif photo "
    "picture preview profile realmonitor s sdp shot snap snapshot still stream streaming sub "
    "subtype unicast video"
)
_USUAL_PATH = re.compile(
    rf"(?:[/._?&=-]|{'|'.join(sorted(_USUAL_WORDS.split(), key=len, reverse=True))}|\d)*+", re.I
)
"""A token can look like anything, so a path is kept only if it is made of these words."""
_MOST_NUMERALS = 5


def public_address(address: str) -> str:
    """Give a camera's address without its user and password, and without an unusual path."""
    host = without_secrets(address)
    plain = without_user(address)
    path = plain.removeprefix(host)
    is_usual = _USUAL_PATH.fullmatch(path) and not re.search(r"\d{4}", path)
    return plain if is_usual and sum(map(str.isdigit, path)) <= _MOST_NUMERALS else host


def without_user(address: str) -> str:
    return re.sub(r"(?<=://)[^/?#]*@", "", address, count=1)


def cut_cameras(document: Any) -> list[str]:
    """Cut each camera's address in a parsed configuration. Gives the names of those it changed."""
    names = []
    for table in tables_of(document, "source"):
        address = str(table.get("path", ""))
        if "://" in address and public_address(address) != address:
            table["path"] = public_address(address)
            names.append(str(table.get("name", DEFAULT_NAME)))
    return names


def public_text(document: Any) -> str:
    """Write a configuration whose cameras have been cut, without any webhook's address.

    A comment may hold an earlier address, and any web address there may have been a webhook's.
    """
    for table in tables_of(document, "webhook"):
        table["url"] = NO_ADDRESS
    cameras = {str(table.get("path")) for table in tables_of(document, "source")}

    def public(found: re.Match[str]) -> str:
        if found[0] in cameras:
            return found[0]
        return NO_ADDRESS if found[0].lower().startswith("http") else public_address(found[0])

    return _ADDRESS.sub(public, tomlkit.dumps(document))
