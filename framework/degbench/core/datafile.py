"""Public data files, which degbench fetches but never ships."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

from degbench.core.errors import MissingData


@dataclass(frozen=True)
class DataFile:
    """A file that a model needs, kept in ``DEGBENCH_DATA`` or else in the user's cache.

    A file without a ``url`` has ``instructions`` on how to make it.
    """

    name: str
    credit: str
    url: str | None = None
    sha256: str | None = None
    instructions: str | None = None

    @property
    def location(self) -> Path:
        """Where the file belongs."""
        if folder := os.environ.get("DEGBENCH_DATA"):
            return Path(folder).expanduser() / self.name
        import pooch

        return pooch.os_cache("degbench") / self.name

    @property
    def state(self) -> str:
        """``present``, ``missing`` or ``damaged``."""
        if not self.location.is_file():
            return "missing"
        found = hashlib.sha256(self.location.read_bytes()).hexdigest()
        return "present" if self.sha256 in (None, found) else "damaged"

    def path(self) -> Path:
        """The checked file. Raises `MissingData` if it is absent or damaged."""
        if (state := self.state) != "present":
            fetch = "Run `degbench data fetch`, or by hand: " if self.url else ""
            raise MissingData(f"{self.name} is {state}. {fetch}{self._by_hand()}")
        return self.location

    def fetch(self, mirror: str | None = None) -> Path:
        """Download and check the file, from the folder at the address ``mirror`` if given."""
        import pooch

        url = f"{mirror.rstrip('/')}/{self.name}" if mirror else self.url
        if self.state == "present" or url is None:
            return self.path()
        pooch.get_logger().setLevel("WARNING")
        try:
            pooch.retrieve(url, self.sha256, self.name, self.location.parent)
        except (OSError, ValueError) as error:
            cause = "its checksum is wrong" if "hash" in str(error) else f"{error!s:.200}"
            raise MissingData(
                f"{self.name} could not be fetched: {cause}. By hand: {self._by_hand()}"
            ) from None
        return self.path()

    def _by_hand(self) -> str:
        return f"{self.instructions or f'download {self.url}'} and save it as {self.location}"
