"""A connection to an MQTT broker, kept in the background and remade for ever."""

import logging
import os
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from threading import Event

from paho.mqtt.client import Client, MQTTMessage, MQTTMessageInfo, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from das.errors import InputError
from das.formats.profiles.settings_file import LinkSection
from das.formats.sfera.envelope import MOST_BYTES
from das.link.broker_access import BrokerAddress, tls_context, token_of
from das.link.transport import Delivery
from das.model.phrases import phrase

# Seconds. A broker that has gone is noticed after one and a half times this.
_KEEP_ALIVE = 15
# Seconds for which closing waits until the last message has arrived.
_LAST_WORD = 2.0
# SFERA asks that each message arrives exactly once.
_QUALITY = 2
# A reader that is further behind loses the oldest messages, which newer ones have replaced.
_MOST_WAITING = 500
_SEQUENCE_BYTES = 2

logger = logging.getLogger(__name__)


class _ReceiptClient(Client):
    """A broker refuses a message of QoS 2 in its first receipt, whose reason paho throws away."""

    on_receipt: Callable[[ReasonCode], None]

    def _handle_pubrec(self) -> MQTTErrorCode:
        code = self._in_packet["packet"][_SEQUENCE_BYTES : _SEQUENCE_BYTES + 1] or b"\0"
        with suppress(KeyError, ValueError):
            self.on_receipt(ReasonCode(PacketTypes.PUBREC, identifier=code[0]))
        return super()._handle_pubrec()


class Broker:
    def __init__(self, link: LinkSection, client_id: str) -> None:
        address = BrokerAddress.of(link.broker or "")
        self.connections = 0
        self._link = link
        self._name = f"{address.host}:{address.port}"
        self._prefix = link.topic_prefix and f"{link.topic_prefix.rstrip('/')}/"
        self._topics: tuple[str, ...] = ()
        self._quality = _QUALITY
        self._down: str = phrase("Connecting to the broker at {broker}", broker=self._name)
        self._refuses_sending = ""
        self._refuses_listening = ""
        self._inbox: deque[Delivery] = deque(maxlen=_MOST_WAITING)
        self._arrived = Event()
        self._last_sent: MQTTMessageInfo | None = None
        self._properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        # The broker then drops an oversized message itself, and it never takes our memory.
        self._properties.MaximumPacketSize = 2 * MOST_BYTES
        self._client = self._new_client(address, client_id)
        self._sign_in()
        self._client.connect_async(
            address.host, address.port, _KEEP_ALIVE, clean_start=True, properties=self._properties
        )
        self._client.loop_start()

    def _new_client(self, address: BrokerAddress, client_id: str) -> Client:
        client = _ReceiptClient(
            CallbackAPIVersion.VERSION2,
            client_id,
            protocol=MQTTv5,
            transport="websockets" if address.path else "tcp",
        )
        unreachable = phrase("The broker at {broker} cannot be reached", broker=self._name)
        if address.path:
            client.ws_set_options(address.path)
        if address.secure:
            client.tls_set_context(tls_context(self._link))
            unreachable = phrase(
                "The broker at {broker} cannot be reached, or is not trusted", broker=self._name
            )
        gone = phrase("The broker at {broker} has gone", broker=self._name)
        client.on_pre_connect = lambda *_: self._renew_token()
        client.on_connect = lambda _client, _data, _flags, reason, more: self._connected(
            reason, more
        )
        client.on_connect_fail = lambda *_: self._failed(unreachable)
        client.on_disconnect = lambda *_: self._failed(self._down or gone)
        client.on_message = lambda _client, _data, message: self._hear(message)
        client.on_subscribe = lambda _client, _data, _id, granted, _more: self._subscribed(granted)
        client.on_receipt = self._receipt
        # At QoS 2 this is only the second receipt, which says nothing new.
        client.on_publish = lambda _client, _data, _id, reason, _more: (
            self._receipt(reason) if self._quality < _QUALITY else None
        )
        client.reconnect_delay_set(1, 4)
        client.max_queued_messages_set(_MOST_WAITING)
        return client

    @property
    def is_up(self) -> bool:
        return not self._down

    @property
    def fault(self) -> str:
        lowered = self._lowered(self._quality) if self._quality < _QUALITY else ""
        return self._down or self._refuses_sending or self._refuses_listening or lowered

    def listen(self, *topics: str) -> None:
        before = self._topics
        self._topics = tuple(self._prefix + topic for topic in topics)
        if self._topics != before:
            if before:
                self._client.unsubscribe(list(before))
            self._subscribe()

    def send(self, topic: str, message: bytes) -> None:
        if self.is_up:
            self._last_sent = self._client.publish(self._prefix + topic, message, self._quality)

    def received(self, wait: float = 0.0) -> list[Delivery]:
        self._arrived.wait(wait)
        self._arrived.clear()
        return [self._inbox.popleft() for _ in range(len(self._inbox))]

    def close(self) -> None:
        if self._last_sent and self.is_up:
            with suppress(RuntimeError, ValueError):
                self._last_sent.wait_for_publish(_LAST_WORD)
        self._client.disconnect()
        self._client.loop_stop()

    def _sign_in(self) -> None:
        link = self._link
        if token := token_of(link):
            self._client.username_pw_set(link.username or "JWT", token)
            # Setting this property adds to it.
            self._properties.__dict__.pop("UserProperty", None)
            self._properties.UserProperty = "bearer", token
        elif link.username:
            password = os.environ.get("DAS_BROKER_PASSWORD") or link.password
            self._client.username_pw_set(link.username, password)

    def _renew_token(self) -> None:
        try:
            self._sign_in()
        except InputError as error:
            logger.info("The last token is used again: %s", error)

    def _connected(self, reason: ReasonCode, offered: Properties | None) -> None:
        if reason.is_failure:
            self._failed(
                phrase(
                    "The broker at {broker} refuses us ({why}). Check the password or token",
                    broker=self._name,
                    why=str(reason),
                )
            )
            return
        logger.info("Connected to the broker at %s", self._name)
        # A broker hangs up on a message of a higher QoS than it offers.
        self._quality = min(getattr(offered, "MaximumQoS", _QUALITY), _QUALITY)
        self._refuses_sending = self._refuses_listening = ""
        self._subscribe()
        self.connections += 1
        self._down = ""

    def _subscribe(self) -> None:
        if self._topics:
            self._client.subscribe([(topic, _QUALITY) for topic in self._topics])

    def _subscribed(self, granted: list[ReasonCode]) -> None:
        if refused := [each for each in granted if each.is_failure]:
            self._refuses_listening = phrase(
                "The broker does not let us listen ({why})", why=str(refused[0])
            )
        else:
            lowest = min(each.value for each in granted)
            self._refuses_listening = self._lowered(lowest) if lowest < _QUALITY else ""

    def _receipt(self, reason: ReasonCode) -> None:
        refusal = phrase("The broker refuses our messages ({why})", why=str(reason))
        self._refuses_sending = refusal if reason.is_failure else ""

    def _lowered(self, quality: int) -> str:
        return phrase("The broker offers only QoS {qos}, where SFERA needs 2", qos=quality)

    def _failed(self, fault: str) -> None:
        if fault != self._down:
            logger.info("%s", fault)
        self._down = fault

    def _hear(self, message: MQTTMessage) -> None:
        with suppress(UnicodeError):
            topic = message.topic.removeprefix(self._prefix)
            self._inbox.append(Delivery(topic, bytes(message.payload[: MOST_BYTES + 1])))
            self._arrived.set()
