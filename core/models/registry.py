"""The models by name, behind a cache keyed by geometry."""

from __future__ import annotations

import threading
from collections import OrderedDict

from stackemc.core.errors import StackemcError
from stackemc.core.models.circuits import Circuit
from stackemc.core.models.fullwave.solver import Fullwave
from stackemc.core.models.geometry import Geometry
from stackemc.core.models.response import Response
from stackemc.core.names import MODELS
from stackemc.core.units import Progress, no_progress

_KEPT = 4
_cache: OrderedDict[tuple[Geometry, str, float], Response] = OrderedDict()
_lock = threading.Lock()


def respond(
    geometry: Geometry, model: str, top_frequency: float, progress: Progress = no_progress
) -> Response:
    """Solve `geometry` up to `top_frequency` in Hz, unless one of the last few calls did."""
    if model not in MODELS:
        raise StackemcError(f"there is no model called {model!r}", f"Choose one of {', '.join(MODELS)}.")
    key = (geometry, model, top_frequency)
    with _lock:
        response = _cache.pop(key, None)
    if response is None and model == "fullwave":
        response = Fullwave(geometry, top_frequency, progress)
    elif response is None:
        response = Circuit(model, geometry, top_frequency)
    with _lock:
        _cache[key] = response
        while len(_cache) > _KEPT:
            _cache.popitem(last=False)
    return response
