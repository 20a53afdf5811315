"""A thread for a job of which only the newest run matters."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from threading import Event, Thread

_IDLE_S = 0.5


class Superseded(BaseException):
    """Unwinds a run whose result is no longer wanted. It is no failure, so no handler of errors takes it."""


class Worker:
    """Runs `job` after each `request`; requests that come meanwhile make one more run."""

    def __init__(self, job: Callable[[], None], idle: Callable[[], None] = lambda: None) -> None:
        self._job, self._idle = job, idle
        self._wanted = Event()
        self._stopped = False
        Thread(target=self._loop, daemon=True).start()

    def request(self) -> None:
        """Ask for a run."""
        self._wanted.set()

    def stop(self) -> None:
        """End the thread at its next `check`."""
        self._stopped = True
        self._wanted.set()

    def check(self, wait_s: float = 0.0) -> None:
        """For the job to call between steps: gives up the run if a newer one is wanted."""
        if self._wanted.wait(wait_s):
            raise Superseded

    def _loop(self) -> None:
        while True:
            is_wanted = self._wanted.wait(_IDLE_S)
            if is_wanted:  # A request that comes just after a time-out is for the next round.
                self._wanted.clear()
            if self._stopped:
                return
            with suppress(Superseded):
                (self._job if is_wanted else self._idle)()
