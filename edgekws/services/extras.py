"""The services' dependencies are optional."""

import contextlib
from collections.abc import Iterator

from ..base.errors import EdgeKwsError


@contextlib.contextmanager
def importing(package: str, extra: str) -> Iterator[None]:
    """Turn a failed import into advice."""
    try:
        yield
    except ImportError as error:
        raise EdgeKwsError(
            f"this needs edgekws's extra [{extra}] ({error}); install it with `pip install '{package}'`"
        ) from error
