"""A digest of the code that turns a scene into levels: the key of compiled code and checkpoints."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def code_fingerprint() -> str:
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for path in sorted(path for folder in ("acoustics", "sectors") for path in (package / folder).rglob("*.py")):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
