"""Names that people type: matched whatever their case and spacing, and sorted as they count."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

_DEPOTS = {"lu", "l/u", "depot", "load/unload", "warehouse", "store", "lager", "仓库", "装载区", "装卸站", "暂存区"}


def key(name: str) -> str:
    """What all spellings of a name have in common."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def natural(name: str) -> list[str | int]:
    """A sort key that puts M2 before M10."""
    parts = re.split(r"([0-9]{1,18})", key(name))
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def spellings(names: Iterable[str]) -> dict[str, str]:
    """The commonest spelling for each key."""
    counts = Counter(names)
    return {key(name): name for name in sorted(sorted(counts, reverse=True), key=counts.__getitem__)}


def lookalikes(names: Iterable[str]) -> tuple[str, str] | None:
    """Two names that differ only in spaces and punctuation, and so may be one that was mistyped."""
    seen: dict[tuple[str, ...], str] = {}
    for name in names:
        if (other := seen.setdefault(tuple(re.findall(r"\d+|[^\W\d_]", key(name))), name)) != name:
            return other, name
    return None


def is_depot(name: str) -> bool:
    """Whether people commonly call a depot so."""
    return key(name) in _DEPOTS
