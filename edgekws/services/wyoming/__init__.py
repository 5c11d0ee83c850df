"""A Wyoming service for Home Assistant: wake word and speech-to-text."""

from ..extras import importing

with importing("wyoming>=1.6", "wyoming"):
    import wyoming  # noqa: F401
