"""Remembering the parts of a scene, so that a variant builds again only what its edits touch."""

import hashlib
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import shapely

_Part = TypeVar("_Part")


def digest_of(*parts: Any) -> bytes:
    """Of arrays, and of other things by their repr. Arrays of objects hold shapes."""
    digest = hashlib.sha256()
    for part in parts:
        if not isinstance(part, np.ndarray):
            digest.update(repr(part).encode())
        else:
            digest.update(repr(part.shape).encode())
            digest.update(b"".join(shapely.to_wkb(part)) if part.dtype == object else np.ascontiguousarray(part).data)
    return digest.digest()


class SceneCache:
    """Keeps the first version of each part, which is that of the unedited model."""

    def __init__(self, keeps: bool = True) -> None:
        self._keeps = keeps
        self._parts: dict[str, tuple[bytes, Any, Any]] = {}

    def get(self, name: str, make: Callable[[], _Part], *depends_on: Any) -> _Part:
        if not self._keeps:
            return make()
        key = digest_of(*depends_on)
        if name not in self._parts:
            self._parts[name] = key, make(), depends_on  # kept alive, as a repr may hold an address
        part: _Part = self._parts[name][1] if self._parts[name][0] == key else make()
        return part
