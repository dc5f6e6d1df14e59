"""`edge-ocr init`"""

import argparse
import json
import re
import socket
from importlib.resources import files
from pathlib import Path
from string import Template

from edge_ocr.errors import ConfigError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    text = "where to write it, or - to print it (default: edge-ocr.toml)"
    parser.add_argument("file", nargs="?", type=Path, default=Path("edge-ocr.toml"), help=text)


def run(arguments: argparse.Namespace) -> int:
    device = re.sub(r"[^\w-]", "-", socket.gethostname().partition(".")[0]) or "edge-ocr"
    template = Template(files("edge_ocr.station").joinpath("template.toml").read_text("utf-8"))
    text = template.substitute(id=json.dumps(device))
    if str(arguments.file) == "-":
        print(text, end="")
        return 0
    try:
        with arguments.file.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError as cause:
        raise ConfigError(f"{arguments.file} exists already, and is left as it is") from cause
    print(f"Wrote {arguments.file}. Edit it, then start with: edge-ocr run {arguments.file}")
    return 0
