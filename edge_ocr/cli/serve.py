"""`edge-ocr serve`"""

import argparse
import os
import signal
import sys
from contextlib import closing
from dataclasses import fields
from pathlib import Path

from edge_ocr.api import open_reader
from edge_ocr.cli.flags import add_jobs_flag, add_reader_flags, natural
from edge_ocr.config.web import WebSettings, is_loopback
from edge_ocr.errors import ConfigError, ModelError
from edge_ocr.readers.options import PROFILES, Options
from edge_ocr.schema import converted
from edge_ocr.serve.query import Defaults
from edge_ocr.serve.server import serve
from edge_ocr.serve.workers import Workers

QUEUE_PER_JOB = 8
MAX_JOBS = 64
MAX_QUEUE = 512


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The reader's flags are defaults. A request's query may give others."
    add_reader_flags(parser)
    add = parser.add_argument_group("the server").add_argument
    add("--host", default="127.0.0.1", help="any other needs a password (default: 127.0.0.1)")
    add("--port", type=natural, default=8080, metavar="N", help="(default: 8080)")
    add("--password-file", type=Path, metavar="FILE", help="holds the password for clients")
    add("--password-env", metavar="VARIABLE", help="holds it instead")
    text = "a further host name by which clients ask for it; may be repeated"
    add("--name", action="append", default=[], dest="names", metavar="NAME", help=text)
    add_jobs_flag(parser, 1)
    text = f"requests that may wait; more get 503 (default: {QUEUE_PER_JOB} for each job)"
    add("--queue", type=natural, metavar="N", help=text)


def run(arguments: argparse.Namespace) -> int:
    jobs = arguments.jobs or min(_cores(), MAX_JOBS)
    queue = QUEUE_PER_JOB * jobs if arguments.queue is None else arguments.queue
    if jobs > MAX_JOBS or queue > MAX_QUEUE:
        raise ConfigError(f"--jobs may be at most {MAX_JOBS}, and --queue at most {MAX_QUEUE}")
    settings = _settings(arguments)
    defaults = _defaults(arguments)
    host = f"[{settings.host}]" if ":" in settings.host else settings.host
    greeting = f"Reading at http://{host}:{settings.port}/api/read"
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with closing(Workers(jobs, queue)) as workers:
        serve(settings, defaults, workers, lambda: print(greeting, flush=True))
    return 0


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _settings(arguments: argparse.Namespace) -> WebSettings:
    if not (is_loopback(arguments.host) or arguments.password_file or arguments.password_env):
        raise ConfigError(
            f"to listen on {arguments.host!r}, give --password-file or --password-env"
        )
    return WebSettings(
        host=arguments.host,
        port=arguments.port,
        password_file=arguments.password_file,
        password_env=arguments.password_env,
        names=tuple(arguments.names),
    )


def _defaults(arguments: argparse.Namespace) -> Defaults:
    """Check the reader's flags. Without --profile, they are for each profile that they suit."""
    flags = {
        field.name: value
        for field in fields(Options)
        if (value := getattr(arguments, field.name, None)) not in (None, field.default)
    }
    profiles = [arguments.profile] if arguments.profile else list(PROFILES)
    suited = []
    errors = []
    for profile in profiles:
        try:
            if flags:
                open_reader(converted(flags | {"profile": profile}, Options))
            suited.append(profile)
        except (ConfigError, ModelError) as error:
            errors.append(error)
    if not suited:
        raise errors[0]
    return Defaults(flags, tuple(suited))
