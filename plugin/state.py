"""What the page shows, shared between the threads that change it and those that send it."""

from __future__ import annotations

import threading
from typing import Any


class State:
    """Named values in JSON's own types. A reader is given only those that changed since it last looked."""

    def __init__(self, **values: Any) -> None:
        self._changed = threading.Condition()
        self._version = 0
        self._values: dict[str, tuple[int, Any]] = {}
        self.update(**values)

    def __getitem__(self, name: str) -> Any:
        with self._changed:
            return self._values.get(name, (0, None))[1]

    def update(self, **values: Any) -> None:
        """Change some values together."""
        with self._changed:
            self._version += 1
            for name, value in values.items():
                if name not in self._values or self[name] != value:
                    self._values[name] = (self._version, value)
            self._changed.notify_all()

    def since(self, seen: int, timeout_s: float) -> tuple[int, dict[str, Any]]:
        """The present version and what changed after version `seen`, waiting a while for news."""
        with self._changed:
            self._changed.wait_for(lambda: self._version > seen, timeout_s)
            news = {name: value for name, (version, value) in self._values.items() if version > seen}
            return self._version, news
