"""All that an artist gives a world besides its settings, as the bytes that are stored with it."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field, fields

Digests = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Inputs:
    """Empty bytes stand for none."""

    sketch: bytes = field(default=b"", repr=False)
    terrain: bytes = field(default=b"", repr=False)
    place: bytes = field(default=b"", repr=False)
    style: bytes = field(default=b"", repr=False)

    def parts(self) -> dict[str, bytes]:
        return {name: content for name in PARTS if (content := getattr(self, name))}

    def digests(self) -> Digests:
        return tuple((name, digest_of(content)) for name, content in self.parts().items())


PARTS = tuple(each.name for each in fields(Inputs))


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
