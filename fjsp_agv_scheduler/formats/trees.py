"""YAML and JSON as plain dicts and lists.

A scalar becomes a number only if that loses nothing of its spelling. So NO, on, 010, 1e3 and 1:30 stay text, and the
model's field decides: a name keeps them as they are, and a number reads them as decimal or refuses them.
Keys are always text.
"""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import yaml

from ..model.base import InputError

MAX_DEPTH = 32
MAX_VALUES = 3_000_000
MAX_COLLECTIONS = 400_000

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_WORDS = {"": None, "~": None, "null": None} | {
    spelling: value for value in (True, False) for spelling in (str(value), str(value).lower(), str(value).upper())
}
_NUMBER = re.compile(r"-?[0-9]{1,18}(\.[0-9]{1,20})?")
_JSON_START = re.compile(r'\s*(\{\s*["}]|\[)')
_JSON_TEXT = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?', re.DOTALL)
_NESTING = {yaml.MappingStartEvent: 1, yaml.SequenceStartEvent: 1, yaml.MappingEndEvent: -1, yaml.SequenceEndEvent: -1}
_MOST_EVENTS_FOR_A_LINE = 1_500_000
"""Finding a line takes a second reading. Further into a file than this, the keys alone name a place."""
_LONG_TEXT = 64
"""Text counts as one more value for each so many characters."""
_TOO_DEEP = f"nested more than {MAX_DEPTH} levels deep"
_TOO_MANY = f"more than {MAX_VALUES:,} values or {MAX_COLLECTIONS:,} lists and mappings"


class _Refusal(Exception):
    pass


def parse_tree(text: str, source: str) -> Any:
    """A YAML or JSON text as lists, mappings and values, within the limits."""
    named_json = source.lower().endswith(".json")
    if not (_JSON_START.match(text) or (named_json and text.lstrip().startswith("{"))):
        return _parse_yaml(text, source)
    try:
        return _parse_json(text, source)
    except json.JSONDecodeError as error:
        cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the file ends too early; is it cut off?" if cut else f"not valid JSON: {error.msg}"
        failure = InputError(f"{source}, line {error.lineno}, column {error.colno}: {cause}")
    if named_json:
        raise failure
    try:
        return _parse_yaml(text, source)
    except InputError:
        raise failure from None


def _number(text: str) -> Any:
    if match := _NUMBER.fullmatch(text):
        number = float(text) if match[1] else int(text)
        if repr(number) == text:
            return number
    return text


def _parse_json(text: str, source: str) -> Any:
    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result = dict(pairs)
        if len(result) < len(pairs):
            seen: set[str] = set()
            for key, _ in pairs:
                if key in seen:
                    raise _Refusal(f"the key {key!r} is given twice")
                seen.add(key)
        return result

    if text.count('"') > 4 * MAX_VALUES:
        raise InputError(f"{source}: {_TOO_MANY}")
    bare = _JSON_TEXT.sub("", text)
    if bare.count(",") > MAX_VALUES or bare.count("[") + bare.count("{") > MAX_COLLECTIONS:
        raise InputError(f"{source}: {_TOO_MANY}")
    depth = 0
    for bracket in re.finditer(r"[\[\]{}]", bare):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > MAX_DEPTH:
            raise InputError(f"{source}: {_TOO_DEEP}")
    try:
        return json.loads(text, object_pairs_hook=mapping, parse_int=_number, parse_float=_number)
    except _Refusal as refusal:
        try:
            _parse_yaml(text, source)  # only this reader knows the line
        except InputError as located:
            if str(refusal) in str(located):
                raise
        raise InputError(f"{source}: {refusal}") from None


@dataclass
class _Node:
    """A value, with what it amounts to once its aliases are expanded."""

    value: Any
    anchor: str | None = None
    values: int = 1
    collections: int = 0
    depth: int = 0
    key: str | None = None
    merged: dict[str, Any] = field(default_factory=dict)

    @property
    def wants_key(self) -> bool:
        return self.key is None and isinstance(self.value, dict)

    def take_key(self, key: str) -> None:
        if key in self.value:
            raise _Refusal(f"the key {key!r} is given twice")
        self.key = key

    def put(self, value: Any) -> None:
        if self.key is None:
            self.value.append(value)
        elif self.key == "<<":
            for other in reversed(value) if isinstance(value, list) else [value]:
                if not isinstance(other, dict):
                    raise _Refusal("<< merges mappings only")
                self.merged.update(other)
        else:
            self.value[self.key] = value
        self.key = None


class _Builder:
    """Builds the tree from the parser's events, without recursion."""

    def __init__(self) -> None:
        self.open = [_Node([])]
        self.anchors: dict[str, _Node] = {}
        self.values = self.collections = 0

    def take(self, event: Any) -> None:
        if getattr(event, "tag", None) not in (None, "!", "tag:yaml.org,2002:str"):
            raise _Refusal(f"tags such as {event.tag!r} are not read; put text that begins with ! in quotes")
        if isinstance(event, yaml.ScalarEvent):
            self._take_scalar(event)
        elif isinstance(event, yaml.CollectionStartEvent):
            empty: Any = {} if isinstance(event, yaml.MappingStartEvent) else []
            self.open.append(self._counted(_Node(empty, event.anchor, collections=1, depth=1)))
        elif isinstance(event, yaml.CollectionEndEvent):
            node = self.open.pop()
            if node.merged:
                node.value = node.merged | node.value
            self._add(node)
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise _Refusal(f"the alias *{event.anchor} has no finished anchor before it")
            self._add(self._counted(self.anchors[event.anchor]))

    def _take_scalar(self, event: Any) -> None:
        parent, text = self.open[-1], event.value
        is_key = parent.wants_key
        value = text if is_key or not event.implicit[0] else _WORDS[text] if text in _WORDS else _number(text)
        if event.anchor or len(text) >= _LONG_TEXT or self.values >= MAX_VALUES:
            self._add(self._counted(_Node(value, event.anchor, values=1 + len(text) // _LONG_TEXT)))
        elif is_key:
            parent.take_key(text)
        else:  # nearly all of a large file, so it is spared a node
            self.values += 1
            parent.values += 1
            parent.put(value)

    def _counted(self, node: _Node) -> _Node:
        self.values += node.values - self.open[-1].wants_key
        self.collections += node.collections
        if self.values > MAX_VALUES or self.collections > MAX_COLLECTIONS:
            raise _Refusal(f"{_TOO_MANY}, with aliases expanded")
        if len(self.open) - 1 + node.depth > MAX_DEPTH:
            raise _Refusal(_TOO_DEEP)
        return node

    def _add(self, node: _Node) -> None:
        parent = self.open[-1]
        if node.anchor:
            self.anchors[node.anchor] = node
        if parent.wants_key:
            if node.depth:
                raise _Refusal("a key must be a name, not a list or a mapping")
            parent.take_key(str(node.value))
            return
        parent.values += node.values
        parent.collections += node.collections
        parent.depth = max(parent.depth, node.depth + 1)
        parent.put(node.value)


def _events(text: str) -> Iterator[Any]:
    return yaml.parse(text.encode("utf-8", "surrogatepass"), Loader=_LOADER)


def _parse_yaml(text: str, source: str) -> Any:
    builder = _Builder()
    documents = builder.open[0].value
    try:
        for event in _events(text):
            builder.take(event)
            if len(documents) > 1 and documents.pop() is not None:
                raise _Refusal("a second document ends here; a file holds one")
    except _Refusal as refusal:
        raise InputError(f"{source}, line {event.start_mark.line + 1}: {refusal}") from None
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_message(error, text, source)) from None
    except yaml.reader.ReaderError as error:
        line = text.encode("utf-8", "surrogatepass").count(b"\n", 0, error.position) + 1
        raise InputError(f"{source}, line {line}: not valid YAML: {error.reason}") from None
    except (UnicodeError, ValueError, OverflowError) as error:
        raise InputError(f"{source}: not valid YAML: {error}") from None
    return documents[0] if documents else None


def _syntax_message(error: yaml.MarkedYAMLError, text: str, source: str) -> str:
    mark = error.problem_mark
    assert mark is not None
    cause = f"not valid YAML: {error.problem}"
    if mark.index >= len(text.rstrip()):
        line = text.rstrip().count("\n") + 1
        return f"{source}, line {line}: the file ends too early; is it cut off?"
    if text[mark.index] == "\t":
        cause = "YAML is indented with spaces, not tabs"
    elif error.context_mark and error.context_mark.line != mark.line:
        cause += f", {error.context} from line {error.context_mark.line + 1}"
    return f"{source}, line {mark.line + 1}, column {mark.column + 1}: {cause}"


def line_of(text: str, path: Sequence[str | int]) -> int | None:
    """The line of the value at `path`, or of the nearest thing around it that is written out."""
    events = islice(_events(text), _MOST_EVENTS_FOR_A_LINE)
    try:
        first = node = next(event for event in events if isinstance(event, yaml.NodeEvent))
        for part in path:
            if (entry := _entry(events, node, part)) is None:
                break
            first, node = entry
    except (yaml.YAMLError, ValueError, OverflowError, StopIteration):
        return None
    return first.start_mark.line + 1 if first.start_mark else None


def _entry(events: Iterator[Any], collection: Any, wanted: str | int) -> tuple[Any, Any] | None:
    """Reads on to an entry of the collection that has just begun. Returns its first event, and that of its value."""
    in_mapping, index = isinstance(collection, yaml.MappingStartEvent), 0
    if not isinstance(collection, yaml.CollectionStartEvent):
        return None
    while not isinstance(first := next(events), yaml.CollectionEndEvent):
        value = next(events) if in_mapping else first
        if wanted == (getattr(first, "value", None) if in_mapping else index):
            return first, value
        depth, index = _NESTING.get(type(value), 0), index + 1
        while depth:
            depth += _NESTING.get(type(next(events)), 0)
    return None
