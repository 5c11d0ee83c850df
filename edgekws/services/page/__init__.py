"""The page of `edgekws serve`, and the event stream for a kiosk."""

from ..extras import importing

with importing("aiohttp>=3.14", "serve"):
    import aiohttp  # noqa: F401
