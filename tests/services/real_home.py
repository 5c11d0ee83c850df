"""The real Home Assistant on loopback, with one light. Run by the Python of `.ci/environment home-assistant`.

    real_home.py FOLDER

Prints {"url", "token"} once it has started. Then each line of input is a JSON list, of a method of `Home` and its
arguments, and is answered by one line. It stops at the end of the input.
"""

import asyncio
import json
import logging
import socket
import sys
from datetime import timedelta
from pathlib import Path

import aiohttp
from homeassistant import auth, bootstrap, config_entries, const, core, core_config, loader
from homeassistant.components import assist_pipeline, device_automation, light, stt
from homeassistant.components.homeassistant import exposed_entities
from homeassistant.components.network import util as network_util
from homeassistant.helpers import aiohttp_client, area_registry, device_registry, entity_registry
from homeassistant.setup import async_setup_component

COMPONENTS = ("homeassistant", "http", "api", "websocket_api", "config", "light", "assist_pipeline", "automation")
CHUNK_BYTES, CHUNK_SECONDS = 1024, 0.032


class Lamp(light.LightEntity):
    _attr_name, _attr_unique_id, _attr_is_on, _attr_should_poll = "Desk lamp", "desk", False, False
    _attr_color_mode = light.ColorMode.BRIGHTNESS
    _attr_supported_color_modes = frozenset([light.ColorMode.BRIGHTNESS])

    async def async_turn_on(self, brightness=255, **_):
        self._attr_is_on, self._attr_brightness = True, brightness
        self.async_write_ha_state()

    async def async_turn_off(self, **_):
        self._attr_is_on = False
        self.async_write_ha_state()


class Home:
    async def start(self, folder):
        # These would look for the machine's networks, and ask for names on them.
        network_util.async_get_source_ip = lambda _target: "127.0.0.1"
        aiohttp_client._async_make_resolver = lambda _hass: aiohttp.ThreadedResolver()
        folder.mkdir(parents=True, exist_ok=True)
        self.file = folder / "configuration.yaml"
        if not self.file.exists():
            self.file.write_text("{}")
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        config = json.loads(self.file.read_text()) | {"http": {"server_host": ["127.0.0.1"], "server_port": port}}
        self.hass = hass = core.HomeAssistant(str(folder))
        hass.config.skip_pip = True
        loader.async_setup(hass)
        hass.config_entries = config_entries.ConfigEntries(hass, config)
        await loader.async_get_custom_components(hass)
        await bootstrap.async_load_base_functionality(hass)
        await core_config.async_process_ha_core_config(hass, {})
        for name in (*COMPONENTS, *hass.config_entries.async_domains()):
            assert await async_setup_component(hass, name, config), name
        await hass.data[light.DATA_COMPONENT].async_add_entities([Lamp()])
        self.fired = []
        hass.bus.async_listen("ordered", lambda event: self.fired.append(dict(event.data)))
        await hass.async_start()
        user = await hass.auth.async_create_user("Owner", group_ids=[auth.const.GROUP_ID_ADMIN])
        refresh = await hass.auth.async_create_refresh_token(
            user, "http://127.0.0.1/", access_token_expiration=timedelta(days=1)
        )
        token = hass.auth.async_create_access_token(refresh)
        return {"url": f"http://127.0.0.1:{port}", "token": token, "version": const.__version__}

    async def add_integration(self, domain, answers):
        flows = self.hass.config_entries.flow
        form = await flows.async_init(domain, context={"source": "user"})
        outcome = await flows.async_configure(form["flow_id"], answers)
        assert outcome["type"] == "create_entry", outcome

    async def furnish(self, area, alias, is_exposed):
        """Put the lamp in an area, and give it a further name."""
        area = area_registry.async_get(self.hass).async_get_or_create(area)
        entity_registry.async_get(self.hass).async_update_entity("light.desk_lamp", area_id=area.id, aliases={alias})
        exposed_entities.async_expose_entity(self.hass, "conversation", "light.desk_lamp", is_exposed)

    async def state(self, entity):
        state = self.hass.states.get(entity)
        return state and {"state": state.state, **state.attributes}

    async def triggers(self):
        """Those that the automation editor offers for MQTT devices."""
        devices = list(device_registry.async_get(self.hass).devices)
        kind = device_automation.DeviceAutomationType.TRIGGER
        offered = await device_automation.async_get_device_automations(self.hass, kind, devices)
        return [each for listed in offered.values() for each in listed if each["domain"] == "mqtt"]

    async def automate(self, automation):
        self.file.write_text(json.dumps({"automation": [automation]}))
        await self.hass.services.async_call("automation", "reload", blocking=True)

    async def orders(self):
        """The data of each event of the type "ordered"."""
        return self.fired

    async def assist(self, file):
        """Play raw audio to a pipeline, as a satellite does, and give the pipeline's events."""
        hass, events, audio = self.hass, {}, Path(file).read_bytes()
        pipeline = assist_pipeline.async_get_pipeline(hass)
        await assist_pipeline.async_update_pipeline(
            hass,
            pipeline,
            stt_engine=hass.states.async_entity_ids("stt")[0],
            stt_language="en",
            wake_word_entity=hass.states.async_entity_ids("wake_word")[0],
        )

        async def microphone():
            for at in range(0, len(audio), CHUNK_BYTES):
                yield audio[at : at + CHUNK_BYTES]
                await asyncio.sleep(CHUNK_SECONDS)
            for _ in range(200):  # for a busy machine
                yield bytes(CHUNK_BYTES)
                if "wake_word-end" in events:
                    break
                await asyncio.sleep(0.5)
            yield bytes(CHUNK_BYTES)

        await assist_pipeline.async_pipeline_from_audio_stream(
            hass,
            context=core.Context(),
            event_callback=lambda event: events.update({event.type: event.data}),
            stt_metadata=stt.SpeechMetadata("en", stt.AudioFormats.WAV, stt.AudioCodecs.PCM, 16, 16000, 1),
            stt_stream=microphone(),
            start_stage=assist_pipeline.PipelineStage.WAKE_WORD,
            end_stage=assist_pipeline.PipelineStage.INTENT,
        )
        return events


async def main():
    home = Home()
    print(json.dumps(await home.start(Path(sys.argv[1]))), flush=True)
    while line := await asyncio.to_thread(sys.stdin.readline):
        method, *arguments = json.loads(line)
        print(json.dumps(await getattr(home, method)(*arguments), default=str), flush=True)
    await home.hass.async_stop()


if __name__ == "__main__":
    logging.basicConfig()
    asyncio.run(main())
