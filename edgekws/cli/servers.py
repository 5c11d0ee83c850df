"""What the sub-commands that listen on a port share."""

import argparse
import asyncio
import contextlib
import signal
from collections.abc import Coroutine
from typing import Any

from ..services.network import LOOPBACK


def add_address_arguments(parser: argparse.ArgumentParser, port: int) -> None:
    parser.add_argument(
        "--host",
        default=LOOPBACK,
        metavar="ADDRESS",
        help="where to listen; 0.0.0.0 is every address (default: %(default)s, this machine only)",
    )
    parser.add_argument("--port", type=int, default=port, help="0 picks a free one (default: %(default)s)")


def run_until_interrupted(server: Coroutine[Any, Any, None]) -> None:
    """SIGTERM cancels the server, as Ctrl-C does, so that it winds down in order. Neither is a failure."""

    async def main() -> None:
        task = asyncio.ensure_future(server)
        with contextlib.suppress(NotImplementedError, RuntimeError):  # on Windows, or outside the main thread
            asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, task.cancel)
        await task

    with contextlib.suppress(KeyboardInterrupt, asyncio.CancelledError):
        asyncio.run(main())
