"""What carries messages between cabs and the trackside: a broker, or nothing but this process."""

from typing import NamedTuple, Protocol

from das.errors import missing_extra
from das.formats.profiles.settings_file import LinkSection


class Delivery(NamedTuple):
    topic: str
    content: bytes


class Transport(Protocol):
    # How often the link has been made. What was sent to us between two connections is lost.
    connections: int

    @property
    def is_up(self) -> bool: ...

    @property
    def fault(self) -> str:
        """What is wrong with the link, if anything. It may be up all the same."""

    def listen(self, *topics: str) -> None:
        """To these, in place of those before."""

    def send(self, topic: str, message: bytes) -> None:
        """Never waits. Without a link, the message is lost."""

    def received(self, wait: float = 0.0) -> list[Delivery]: ...

    def close(self) -> None: ...


class LocalTransport:
    """One end of an exchange within this process. `ends` is the list that all of them share."""

    fault = ""

    def __init__(self, ends: list["LocalTransport"]) -> None:
        self.connections = 1
        self.is_up = True
        self._ends = ends
        self._topics: tuple[str, ...] = ()
        self._inbox: list[Delivery] = []
        ends.append(self)

    def listen(self, *topics: str) -> None:
        self._topics = topics

    def send(self, topic: str, message: bytes) -> None:
        for end in self._ends:
            if self.is_up and end.is_up and any(_covers(each, topic) for each in end._topics):
                end._inbox.append(Delivery(topic, message))

    def received(self, wait: float = 0.0) -> list[Delivery]:
        deliveries = self._inbox
        self._inbox = []
        return deliveries

    def close(self) -> None:
        self._ends.remove(self)


def _covers(pattern: str, topic: str) -> bool:
    return topic.startswith(pattern[:-1]) if pattern.endswith("#") else topic == pattern


def broker_transport(link: LinkSection, client_id: str) -> Transport:
    with missing_extra("mqtt", "A link to a broker"):
        from das.link.mqtt import Broker

    return Broker(link, client_id)
