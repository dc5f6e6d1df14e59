"""Find out why an RTSP camera cannot be opened, which OpenCV does not say."""

import re
import socket
from urllib.parse import urlsplit

ONLY_MD5 = (
    "it asks for a SHA-256 digest, and FFmpeg can answer only MD5. Set the camera's RTSP "
    "authentication to MD5 alone, or give its HTTP snapshot address, where SHA-256 works"
)


def why_refused(address: str, timeout: float) -> str | None:
    try:
        parts = urlsplit(address)
        url = parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()
        with socket.create_connection((parts.hostname, parts.port or 554), timeout) as camera:
            camera.sendall(f"DESCRIBE {url} RTSP/1.0\r\nCSeq: 1\r\n\r\n".encode())
            answer = camera.recv(8192).decode("latin-1")
    except (OSError, ValueError) as error:
        return getattr(error, "strerror", None)
    if re.search(r'algorithm="?SHA', answer, re.IGNORECASE):
        return ONLY_MD5
    return "its user name, password or path is wrong" if " 401 " in answer[:16] else None
