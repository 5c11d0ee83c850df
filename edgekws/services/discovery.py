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

    @property
    def home_status_topics(self) -> set[str]:
        """Where Home Assistant says that it has come or gone. That follows the prefix only if a user has set it so."""
        return {"homeassistant/status", f"{self.discovery_prefix}/status"} if self.discovery_prefix else set()

    def trigger_topic(self, command: str) -> str:
        """One for each command: Home Assistant would run a name that it had to match as a template."""
        return f"edgekws/{self.id}/trigger/{_digest(command)}"

    def trigger_config_topic(self, command: str | None) -> str:
        """For None, the filter that matches them all."""
        part = "+" if command is None else _digest(command)
        return f"{self.discovery_prefix}/device_automation/edgekws_{self.id}/{part}/config"

    def announcements(self, commands: Sequence[str]) -> dict[str, str]:
        """By topic: the event entity, and a device trigger for each command."""
        if not self.config_topic:
            return {}
        software = {"name": "edgekws", "sw_version": version("edgekws")}
        device = software | {"identifiers": [f"edgekws_{self.id}"], "name": self.name, "model": "edgekws"}
        entity = {
            "name": "Voice command",
            "unique_id": f"edgekws_{self.id}",
            "icon": "mdi:microphone-message",
            "state_topic": self.event_topic,
            "availability_topic": self.status_topic,
            "event_types": list(commands),
        }
        configs: dict[str, dict] = {self.config_topic: entity}
        for command in commands:
            configs[self.trigger_config_topic(command)] = {
                "automation_type": "trigger",
                "type": "heard",
                "subtype": command,
                "topic": self.trigger_topic(command),
            }
        shared = {"device": device, "origin": software}
        return {topic: json.dumps(config | shared, ensure_ascii=False) for topic, config in configs.items()}


def _digest(command: str) -> str:
    return hashlib.sha256(command.encode()).hexdigest()[:16]


def event_payload(detection: Detection) -> str:
    return json.dumps({"event_type": detection.command} | detection_record(detection), ensure_ascii=False)
