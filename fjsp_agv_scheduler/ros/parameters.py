"""A settings model as described ROS parameters. A nested model's fields get dotted names."""

import logging
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any, TypeVar

from pydantic import BaseModel
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from ..formats.documents import spell_place, validate_tree

Settings = TypeVar("Settings", bound=BaseModel)
_log = logging.getLogger(__name__)


def fields(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, Any, str]]:
    """The name, default and description of each parameter. Excluded fields and mappings are left out."""
    for name, field in model.model_fields.items():
        if isinstance(field.default, BaseModel):
            yield from fields(type(field.default), f"{prefix}{name}.")
        elif isinstance(field.default, str | bool | int | float) and not field.exclude:
            yield prefix + name, field.default, field.description or ""


def declare(node: Node, model: type[BaseModel]) -> None:
    """Declare each field as a parameter, and warn of given parameters that are none of them."""
    # The model checks the types, so that 5 serves for 5.0 and a wrong value gets a message, not a traceback.
    for name, default, description in fields(model):
        node.declare_parameter(name, default, ParameterDescriptor(description=description, dynamic_typing=True))
    known = [name for name, _, _ in fields(model)]
    for name in node._parameter_overrides:  # rclpy has no public view of these, and ignores a misspelt one.
        if not node.has_parameter(name) and not name.startswith("qos_overrides."):
            close = get_close_matches(name, known, n=1)
            _log.warning("Ignoring the unknown parameter %r.%s", name, f" Did you mean {close[0]!r}?" if close else "")


def read(node: Node, model: type[Settings]) -> Settings:
    """Raises `InputError`."""
    tree: dict[str, Any] = {}
    for name, _, _ in fields(model):
        *groups, key = name.split(".")
        branch = tree
        for group in groups:
            branch = branch.setdefault(group, {})
        branch[key] = node.get_parameter(name).value
    return validate_tree(tree, model, lambda place: f"parameter {spell_place(place)}")
