"""The one reader of YAML and JSON: from a file to a validated model, or to one message with place and cause."""

import reprlib
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from ..model.base import InputError, PlaceError, too_new
from .files import MAX_FILE_BYTES, read_text
from .screening import first_errors
from .trees import line_of, parse_tree

Model = TypeVar("Model", bound=BaseModel)
Place = tuple[str | int, ...]

_EXPECTED = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "tuple": "a list",
    "list": "a list",
    "dict": "keys with values",
    "model": "keys with values",
}


def load_document(path: str | Path, model: type[Model]) -> Model:
    """Reads a YAML or JSON file into a model. Raises `InputError`."""
    return parse_document(read_text(path), model, str(path))


def parse_document(text: str, model: type[Model], source: str) -> Model:
    """`source` names the text in messages."""
    return validate_tree(parse_mapping(text, source), model, locator(text, source))


def parse_mapping(text: str, source: str) -> dict[str, Any]:
    """The keys and values of a YAML or JSON text, not yet validated."""
    if len(text) > MAX_FILE_BYTES:
        raise InputError(f"{source}: larger than the limit of {MAX_FILE_BYTES >> 20} MB")
    tree = parse_tree(text.removeprefix("\ufeff"), source)
    if tree is None:
        raise InputError(f"{source}: it is empty")
    if not isinstance(tree, dict):
        found = "a list" if isinstance(tree, list) else "plain text"
        raise InputError(f"{source}, line 1: expected keys with values, in YAML or JSON, not {found}")
    return tree


def locator(text: str, source: str) -> Callable[[Place], str]:
    """Words a place in a document as its file, line and keys."""

    def locate(place: Place) -> str:
        line = line_of(text, place) if place else None
        return ", ".join(filter(None, [source, f"line {line}" if line else "", spell_place(place)]))

    return locate


def spell_place(place: Sequence[str | int]) -> str:
    """Such as jobs[2].steps[1]. Entries count from 1, as steps do."""
    parts = (f"[{part + 1}]" if isinstance(part, int) else "." + repr(part[:60])[1:-1] for part in place)
    return "".join(parts).removeprefix(".")


def validate_tree(tree: dict[str, Any], model: type[Model], locate: Callable[[Place], str]) -> Model:
    """The model, or an `InputError` that gives the first fault's place and cause."""
    _refuse_newer(tree, model, locate)
    if tree.get("version") == "1":
        tree = tree | {"version": 1}
    if not (errors := first_errors(model, tree)):
        try:
            return model.model_validate(tree)
        except ValidationError as failure:
            errors = failure.errors(include_url=False)
    # A misspelt key also makes the right one missing, and the spelling is the cause.
    siblings = (e for e in errors if e["type"] == "extra_forbidden" and e["loc"][:-1] == errors[0]["loc"][:-1])
    error = next(siblings, errors[0])
    inner = error.get("ctx", {}).get("error")
    place = (*error["loc"], *(inner.path if isinstance(inner, PlaceError) else ()))
    raise InputError(f"{locate(_written_part(tree, place))}: {_cause(error, model)}")


def _refuse_newer(tree: dict[str, Any], model: type[BaseModel], locate: Callable[[Place], str]) -> None:
    given, known = tree.get("version"), getattr(model.model_fields.get("version"), "default", None)
    if isinstance(given, int | float) and isinstance(known, int) and given > known:
        raise too_new(locate(("version",)), given, known)


def _written_part(tree: Any, place: Place) -> Place:
    """`place` without what pydantic adds to it, such as the member of a union, and without keys that are absent."""
    written = []
    for part in place:
        in_list = isinstance(tree, list | tuple) and isinstance(part, int) and part < len(tree)
        if in_list or (isinstance(tree, dict) and part in tree):
            written.append(part)
            tree = tree[part]
    return tuple(written)


def _cause(error: Any, model: type[BaseModel]) -> str:
    kind, given, context = error["type"], error["input"], error.get("ctx", {})
    if kind == "missing":
        key = error["loc"][-1]
        return f"the key {key!r} is missing" if isinstance(key, str) else "the list is too short"
    if kind == "extra_forbidden":
        key = str(error["loc"][-1])[:60]
        close = get_close_matches(key.lower(), _keys_at(model, error["loc"][:-1]), n=1)
        homes = [name for name in model.model_fields if name != error["loc"][0] and key in _keys_under(model, name)]
        hint = (
            f"; did you mean {close[0]!r}?" if close else f"; it belongs under `{homes[0]}`" if len(homes) == 1 else ""
        )
        return f"unknown key {key!r}{hint}"
    if kind in ("value_error", "assertion_error"):
        return str(context["error"])
    if kind == "too_long":
        return f"more than the limit of {context['max_length']:,} entries"
    if kind in ("too_short", "string_too_short") and context["min_length"] == 1:
        return "it must not be empty"
    if kind == "string_pattern_mismatch" and "x1f" in context["pattern"]:
        return "a name cannot hold line breaks, tabs or other control characters"
    if kind == "string_type" and isinstance(given, bool):
        return "expected text; put true or false in quotes to use it as a name"
    if kind == "string_type" and given is None:
        return "expected text, not nothing"
    shown = {dict: "keys with values", list: "a list", type(None): "nothing"}.get(type(given)) or reprlib.repr(given)
    if kind.startswith(("greater_than", "less_than")) or kind.split("_")[0] not in _EXPECTED:
        wanted = error["msg"].replace("Input should", "it must").replace("greater than or equal to", "at least")
        wanted = wanted.replace("less than or equal to", "at most")
        return wanted if kind.startswith("string") else f"{wanted}, not {shown}"  # text may be a secret
    return f"expected {_EXPECTED[kind.split('_')[0]]}, not {shown}"


def _keys_at(model: type[BaseModel], place: Place) -> list[str]:
    for part in place:
        if field := model.model_fields.get(str(part)):
            model = next(iter(_models_in(field.annotation)), model)
    return [field.alias or name for name, field in model.model_fields.items()]


def _keys_under(model: type[BaseModel], field: str) -> list[str]:
    return _keys_at(model, (field,)) if _models_in(model.model_fields[field].annotation) else []


def _models_in(annotation: Any) -> list[type[BaseModel]]:
    if arguments := get_args(annotation):
        return [model for argument in arguments for model in _models_in(argument)]
    return [annotation] if isinstance(annotation, type) and issubclass(annotation, BaseModel) else []
