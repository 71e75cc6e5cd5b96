"""What the trackside has sent, kept on disk so that a cab can start again without its link."""

import hashlib
import json
import logging
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, tostring

from das.errors import InputError
from das.formats.documents import xml_in
from das.formats.sfera.envelope import Identity
from das.formats.sfera.profiles import ProfileKey
from das.formats.text import read_text, write_whole
from das.model.phrases import phrase
from das.model.units import DAY

FORMAT = 1
# Seconds after which a file that has not been used is removed.
_KEPT_FOR = 90 * DAY

logger = logging.getLogger(__name__)


class KeptJourney(NamedTuple):
    profile: Element
    # When the trackside sent it, by its own clock.
    sent_at: float
    # The trackside has since called it invalid.
    withdrawn: bool = False
    # Where its first segment begins, so that positions mean the same after a restart.
    origin: float = 0.0


class JourneyStore:
    """A disk that fails does not stop the advice, and a damaged file is asked for again."""

    def __init__(self, folder: Path, train: Identity) -> None:
        self.fault = ""
        self._folder = folder
        self._train = train
        self._path = folder / "journeys" / f"{train.day}-{train.company}-{train.number}.json"
        self._mode_path = self._path.with_suffix(".mode")

    def journey(self) -> KeptJourney | None:
        with suppress(ValueError, KeyError, TypeError, AttributeError, RecursionError):
            plain = json.loads(read_text(self._path))
            if plain["format"] == FORMAT:
                profile = xml_in(plain["profile"], str(self._path))
                figures = float(plain["sent_at"]), bool(plain["withdrawn"]), float(plain["origin"])
                return KeptJourney(profile, *figures)
        return None

    def keep_journey(self, journey: KeptJourney) -> None:
        plain = journey._asdict() | {"profile": tostring(journey.profile, "unicode")}
        self._write(self._path, json.dumps({"format": FORMAT} | plain))

    def forced_mode(self) -> str | None:
        """The driving mode that the trackside has last ordered for this journey."""
        with suppress(InputError):
            return read_text(self._mode_path)
        return None

    def keep_forced_mode(self, mode: str) -> None:
        self._write(self._mode_path, mode)

    def profile(self, key: ProfileKey) -> Element | None:
        path = self._path_of(key)
        with suppress(InputError):
            profile = xml_in(read_text(path), str(path))
            with suppress(OSError):
                path.touch()
            return profile
        return None

    def keep_profile(self, key: ProfileKey, profile: Element) -> None:
        self._write(self._path_of(key), tostring(profile, "unicode"))

    def tidy(self) -> None:
        """By the files' own times, since a Pi without a network does not know the date."""
        with suppress(OSError):
            used = {path: path.stat().st_mtime for path in self._folder.glob("*/*")}
            newest = min(max(used.values(), default=0.0), time.time())
            for path in (path for path in used if used[path] < newest - _KEPT_FOR):
                path.unlink()

    def _path_of(self, key: ProfileKey) -> Path:
        # Without a version, nothing would tell us that it has changed.
        scope = None if key.major else self._train
        name = hashlib.sha256(json.dumps([key, scope]).encode()).hexdigest()[:32]
        return self._folder / "profiles" / f"{name}.xml"

    def _write(self, path: Path, text: str) -> None:
        try:
            write_whole(path, text)
            self.fault = ""
        except InputError as error:
            logger.info("The journey is not kept: %s", error)
            self.fault = phrase("The journey cannot be kept in {folder}", folder=str(self._folder))
