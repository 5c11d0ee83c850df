"""The user's settings.yaml in a vocabulary folder."""

from dataclasses import dataclass, field

FILE_NAME = "settings.yaml"


@dataclass(frozen=True)
class Settings:
    thresholds: dict[str, float] = field(default_factory=dict)  # of the commands and phrases that have their own
