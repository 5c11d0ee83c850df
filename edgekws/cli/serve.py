"""Listen, and serve a page that shows what is heard and edits the vocabulary.

Runs the vocabulary's actions as `listen` does. The vocabulary may be new, or lack words that its settings name.
On any address but this machine's own the page needs a token: the one in the environment variable EDGEKWS_TOKEN or
in --token-file, or else a new one, which is printed.

example:
  edgekws serve kitchen
  edgekws serve kitchen --host 0.0.0.0
  edgekws serve kiosk --allow-origin http://localhost:8000
"""

import argparse
import os
import secrets
from pathlib import Path

from ..services import network
from ..vocabulary.action_settings import Secret
from ..vocabulary.thresholds import check_threshold
from .inputs import (
    add_input_arguments,
    add_playback_arguments,
    add_recognizer_arguments,
    add_vocabulary_argument,
    open_input,
)
from .output import note
from .servers import add_address_arguments, run_until_interrupted

PORT = 8750
TOKEN_VARIABLE = "EDGEKWS_TOKEN"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_vocabulary_argument(parser)
    add_address_arguments(parser, PORT)
    parser.add_argument("--token-file", type=Path, metavar="FILE", help="holds the token that every client must give")
    parser.add_argument(
        "--allow-origin",
        action="append",
        default=[],
        metavar="ORIGIN",
        help="let a kiosk's page from this origin use /events and /control; may be repeated",
    )
    parser.add_argument(
        "--allow-host",
        action="append",
        default=[],
        metavar="NAME",
        help="also answer to this host name, as behind a proxy, and demand a token; may be repeated",
    )
    add_recognizer_arguments(parser)
    add_input_arguments(parser)
    add_playback_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from ..services.page import guard, server

    options = {"threshold": check_threshold(arguments.threshold), "backend": arguments.backend}
    origins = frozenset(map(guard.check_origin, arguments.allow_origin))
    given = Secret("--token-file", file=arguments.token_file).reveal() if arguments.token_file else None
    given = os.environ.get(TOKEN_VARIABLE) if given is None else given
    with network.listen_on(arguments.host, arguments.port) as listening:
        is_exposed = bool(arguments.allow_host) or not network.is_private(listening)
        made = secrets.token_hex(12) if is_exposed and given is None else None
        hosts = [*arguments.allow_host, *([] if network.ip_address(arguments.host) else [arguments.host])]
        access = guard.Guard(
            token=made if given is None else guard.check_token(given),
            names=guard.own_names(hosts) if is_exposed else frozenset(),
            origins=origins,
            cookie=f"edgekws-{listening.getsockname()[1]}",
        )
        url = f"http://{network.location(listening)}/" + (f"?token={made}" if made else "")
        run_until_interrupted(
            server.serve(
                arguments.vocabulary,
                listening,
                access,
                lambda: open_input(arguments),
                lambda: note(f"serving {arguments.vocabulary} at {url}"),
                **options,
            )
        )
