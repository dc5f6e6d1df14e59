"""Everything that a device says to the broker and hears from it, besides its readings."""

from collections.abc import Callable, Iterator
from functools import partial

from edge_ocr.channels.commands import Commands
from edge_ocr.config.file import Config
from edge_ocr.publish import ai_on_the_edge
from edge_ocr.publish.home_assistant import Sensor, discovery, every_topic, flow_discovery
from edge_ocr.publish.link import Presence
from edge_ocr.publish.messages import Topics
from edge_ocr.publish.paho import MQTTMessage
from edge_ocr.publish.publisher import Publisher
from edge_ocr.station.identity import Identity
from edge_ocr.station.retained import RetainedValues, sensor_number
from edge_ocr.storage.message import Message
from edge_ocr.storage.outbox import Outbox

ENTITIES_KEY = "entities"
"""The discovery topics that the broker may be retaining for this device."""

ADDRESS_KEY = "address"
"""The start of this device's topics when it last connected, and its instance then."""

Echoes = Callable[[Message], list[Message]]


class _Greetings:
    """What is said at each connection. A meter's last value is looked up just then."""

    def __init__(self, fixed: list[Message], values: RetainedValues, echoes: Echoes | None) -> None:
        self._fixed = fixed
        self._values = values
        self._echoes = echoes or (lambda _: [])

    def __iter__(self) -> Iterator[Message]:
        yield from self._fixed
        for message in self._values.missing():
            yield from self._echoes(message)
            yield message


def start_publisher(
    config: Config,
    topics: Topics,
    outbox: Outbox,
    commands: Commands,
    identity: Identity | None = None,
) -> Publisher:
    mqtt = config.mqtt
    status = topics.of("status")
    identity = identity or Identity(config)
    announced_before = _announced(config, topics, outbox)
    is_discovered = mqtt.enabled and mqtt.home_assistant
    entities = list(_entities(config, topics, outbox)) if is_discovered else []
    current = sorted(entity.topic for entity in entities)
    stale = sorted(announced_before - set(current))
    address, instance = outbox.state(ADDRESS_KEY) or (topics.of(), identity.instance)
    values = RetainedValues(config, topics, outbox, address)
    left = []
    if address != topics.of() and instance == identity.instance:
        left = [f"{address}/health", f"{address}/status"]
    elif address != topics.of():  # this is a copy, and they are the original's
        stale = []
        values.withdrawn = []
    online = Message(status, "online", retain=True)
    erasures = [Message(topic, "", retain=True) for topic in (*stale, *left, *values.withdrawn)]
    greetings = [online, *erasures, *entities]
    farewells = [Message(status, "offline", retain=True)]
    handlers: dict[str, Callable[[str], None]] = {}

    def on_birth(payload: str) -> None:
        for entity in entities if payload == "online" else ():
            publisher.notify(entity)

    def on_status(message: MQTTMessage) -> None:
        """Another device with this id has left, and may have withdrawn what the two shared."""
        if not message.retain and message.payload != b"online":
            identity.end_clash()
            for greeting in (online, *entities):
                publisher.notify(greeting)

    if mqtt.commands:
        handlers |= commands.handlers(topics, [r for r in config.readers if r.profile == "meter"])
    if mqtt.home_assistant:
        handlers[f"{mqtt.discovery_prefix}/status"] = on_birth
    echoes = None
    if main := mqtt.ai_on_the_edge:
        greetings += ai_on_the_edge.greetings(main, config.source.interval)
        farewells.append(ai_on_the_edge.farewell(main))
        echoes = partial(ai_on_the_edge.echoes, main, per_minute=mqtt.ai_on_the_edge_per_minute)

    def on_greeted() -> None:
        outbox.remember({ENTITIES_KEY: current, ADDRESS_KEY: [topics.of(), identity.instance]})
        values.on_greeted()

    presence = Presence(
        client_id=mqtt.client_id or topics.of(identity.instance),
        greetings=_Greetings(greetings, values, echoes),
        farewells=farewells,
        handlers=handlers,
        on_greeted=on_greeted,
        watchers={status: on_status, topics.of("health"): identity.hear_health},
        withdrawn=values.withdrawn,
    )
    publisher = Publisher(mqtt, presence, outbox, echoes)
    values.begin()
    if mqtt.enabled:
        outbox.remember({ENTITIES_KEY: sorted({*current, *stale})})
        publisher.start()
    return publisher


def _entities(config: Config, topics: Topics, outbox: Outbox) -> Iterator[Message]:
    prefix = config.mqtt.discovery_prefix
    for one in config.readers:
        number = sensor_number(one, outbox) if one.profile == "meter" else 1
        sensor = Sensor(
            one.name, one.profile, one.unit, one.device_class, one.two_way, one.expiry, number
        )
        yield from discovery(prefix, topics, sensor)
        if one.profile == "meter":
            yield from flow_discovery(prefix, topics, sensor, one.can_leak and one.leak_hours > 0)


def _announced(config: Config, topics: Topics, outbox: Outbox) -> set[str]:
    """A version 1 database did not list them, but it names every reader that the device has had."""
    if (listed := outbox.state(ENTITIES_KEY)) is not None:
        return set(listed)
    readers = (key.split("/")[1:3] for key in outbox.keys if key.startswith("reader/"))
    prefix = config.mqtt.discovery_prefix
    known = {topic for name, kind in readers for topic in every_topic(prefix, topics, name, kind)}
    return known if config.mqtt.home_assistant else set()
