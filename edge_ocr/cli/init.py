"""`edge-ocr init`"""

import argparse
import os
import re
import secrets
import socket
import tomllib
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import tomlkit

from edge_ocr.config.ai_on_the_edge import Import, import_ini
from edge_ocr.config.file import parse_config
from edge_ocr.config.passwords import new_password
from edge_ocr.errors import ConfigError
from edge_ocr.publish.messages import to_json
from edge_ocr.publish.settings import check_topic_level

NOT_SET_UP = "set_up = false          # nothing is read until Save on the page removes this line"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    text = "where to write it, or - to print it (default: edge-ocr.toml)"
    parser.add_argument("file", nargs="?", type=Path, default=Path("edge-ocr.toml"), help=text)
    text = "import the settings of an AI-on-the-edge-device"
    parser.add_argument("--from", dest="ini", type=Path, metavar="config.ini", help=text)
    text = "turn the set-up page on for the network, with a new password, and use no broker yet"
    parser.add_argument("--web", action="store_true", help=text)
    parser.add_argument("--state-dir", type=Path, metavar="DIR", help="(default: state)")
    parser.add_argument("--id", help="the device's name (default: its host name and a random end)")


def run(arguments: argparse.Namespace) -> int:
    file, is_printed = arguments.file, str(arguments.file) == "-"
    device = _unique_id() if arguments.id is None else arguments.id
    check_topic_level("--id", device)
    password_file = file.with_name("mqtt-password" if is_printed else f"{file.stem}.password")
    if arguments.ini:
        imported = import_ini(arguments.ini, device, password_file.name)
        text = imported.to_toml()
        try:
            parse_config(tomllib.loads(text), file.parent)
        except (ConfigError, tomllib.TOMLDecodeError) as cause:
            raise ConfigError(
                f"{arguments.ini} gives a configuration that is wrong: {cause}"
            ) from cause
    else:
        template = files("edge_ocr.config").joinpath("template.toml").read_text("utf-8")
        imported, text = Import(), Template(template).substitute(id=to_json(device))
    page_password, page_file = new_password(), file.with_name("web-password")
    if arguments.web and is_printed:
        raise ConfigError("--web writes a password beside the file, so it needs a file's name")
    text = _adjusted(text, arguments, page_file.name)
    if is_printed:
        print(text, end="")
        return 0
    contents = {file: (text, 0o666)}
    if imported.password:
        contents[password_file] = imported.password + "\n", 0o600
    if arguments.web:
        contents[page_file] = page_password + "\n", 0o600
    if taken := [path for path in contents if path.exists()]:
        raise ConfigError(f"{taken[0]} exists already, and is left as it is")
    for path, (content, mode) in contents.items():
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as opened:
            opened.write(content.encode())
    first = "Start" if arguments.web else "Edit it, then start"
    for note in imported.left_out:
        print(note)
    if arguments.web and not arguments.ini:
        print("No broker is used until you choose one on the page, or set enabled under [mqtt].")
    print(f"Wrote {file}. {first} with: edge-ocr run {file}")
    if arguments.web:
        print(
            f"Then open http://{socket.gethostname()}.local:8080/, and sign in with that password."
        )
        print(f"The password is {page_password}, and is kept in {page_file}.")
    return 0


def _unique_id() -> str:
    """A host name is not enough, as every new Pi has the same one."""
    host = re.sub(r"[^\w-]", "-", socket.gethostname().partition(".")[0]) or "edge-ocr"
    return f"{host}-{secrets.token_hex(4)}"


def _adjusted(text: str, arguments: argparse.Namespace, password_file: str) -> str:
    if arguments.web:
        text = text.partition("\n# [web]")[0].replace("# enabled = false", "enabled = false  ")
    if arguments.web and not arguments.ini:
        text = text.replace("\nconfirm = ", f"\n{NOT_SET_UP}\nconfirm = ")
    document: Any = tomlkit.parse(text)
    if arguments.state_dir:
        document["device"]["state_dir"] = str(arguments.state_dir)
    if arguments.web:
        document["web"] = {"host": "0.0.0.0", "port": 8080, "password_file": password_file}
    return tomlkit.dumps(document)
