"""Every message that a cab receives, as it came: one JSON object a line."""

import json
import logging
from pathlib import Path

from das.formats.sfera.envelope import Identity
from das.formats.sfera.values import time_text
from das.formats.text import MB
from das.link.transport import Delivery

FORMAT = 1
# A trackside that floods the cab must not fill the card that holds its run logs.
_MOST_BYTES = 200 * MB

logger = logging.getLogger(__name__)


class MessageLog:
    def __init__(self, folder: Path, train: Identity) -> None:
        self._path = folder / "messages" / f"{train.day}-{train.number}.jsonl"

    def write(self, time: float, delivery: Delivery) -> None:
        entry = {
            "format": FORMAT,
            "time": time_text(time),
            "topic": delivery.topic,
            "message": delivery.content.decode(errors="backslashreplace"),
        }
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("a") as file:
                if file.tell() < _MOST_BYTES:
                    file.write(json.dumps(entry) + "\n")
        except OSError as error:
            logger.info("A message cannot be logged in %s: %s", self._path, error)
