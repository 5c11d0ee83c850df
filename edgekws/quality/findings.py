"""One piece of the advice that `check` gives."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    kind: str
    command: str
    problem: str
    advice: str
    take: int | None = None
    other: str | None = None
