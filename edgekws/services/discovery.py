"""How a device presents itself to Home Assistant over MQTT."""

import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version

from ..base.detection import Detection
from ..base.records import detection_record


@dataclass(frozen=True)
class Device:
    name: str
    discovery_prefix: str | None

    @property
    def id(self) -> str:
        """ASCII, as Home Assistant demands. A digest keeps apart the names that lose letters on the way."""
        plain = self.name.lower().replace(" ", "_")
        kept = re.sub(r"[^a-z0-9_-]", "", plain)
        return plain if kept == plain else f"{kept}_{hashlib.sha256(plain.encode()).hexdigest()[:8]}".lstrip("_")

    @property
    def event_topic(self) -> str:
        return f"edgekws/{self.id}/event"

    @property
    def status_topic(self) -> str:
        return f"edgekws/{self.id}/status"

    @property
    def config_topic(self) -> str | None:
        return self.discovery_prefix and f"{self.discovery_prefix}/event/edgekws_{self.id}/config"

    def config(self, commands: Sequence[str]) -> str:
        software = {"name": "edgekws", "sw_version": version("edgekws")}
        config = {
            "name": "Voice command",
            "unique_id": f"edgekws_{self.id}",
            "icon": "mdi:microphone-message",
            "state_topic": self.event_topic,
            "availability_topic": self.status_topic,
            "event_types": list(commands),
            "device": software | {"identifiers": [f"edgekws_{self.id}"], "name": self.name, "model": "edgekws"},
            "origin": software,
        }
        return json.dumps(config, ensure_ascii=False)


def event_payload(detection: Detection) -> str:
    return json.dumps({"event_type": detection.command} | detection_record(detection), ensure_ascii=False)
