"""Serve a vocabulary to Home Assistant, for wake word and speech-to-text.

Speaks the Wyoming protocol; Home Assistant sends the audio. The protocol has no passwords, so open it to a
network, with --host, only if you trust that network. It is then announced there by zeroconf.
Changes to the vocabulary apply while it runs.

example:
  edgekws wyoming kitchen
  edgekws wyoming kitchen --host 0.0.0.0
"""

import argparse

from ..services import network
from .inputs import add_recognizer_arguments, add_vocabulary_argument
from .output import note
from .servers import add_address_arguments, run_until_interrupted

PORT = 10400


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_vocabulary_argument(parser)
    add_address_arguments(parser, PORT)
    parser.add_argument(
        "--language",
        action="append",
        metavar="CODE",
        help="a language to offer the service for; may be repeated (default: all common ones)",
    )
    add_recognizer_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from ..services.wyoming.server import Server

    server = Server(arguments.vocabulary, arguments.language, threshold=arguments.threshold, backend=arguments.backend)
    with network.listen_on(arguments.host, arguments.port) as listening:
        note(f"serving {arguments.vocabulary} at tcp://{network.location(listening)}")
        if not network.is_private(listening):
            note("anyone on the network can use it, and read the names of its commands")
        run_until_interrupted(server.serve(listening))
