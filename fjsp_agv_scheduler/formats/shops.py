"""Writing a shop file, and its JSON Schema."""

import json
from typing import Any

import yaml

from ..model.shop import Agv, Machine, Shop


def shop_tree(shop: Shop) -> dict[str, Any]:
    """As a person would write it: no defaults, bare names, and no steps that a product already gives."""
    tree = {"version": shop.version, "name": shop.name, "seconds_per_unit": shop.seconds_per_unit, "depot": shop.depot}
    tree |= shop.model_dump(mode="json", exclude_defaults=True)
    tree = _tidy(tree)
    for kind in tree.keys() & {"machines", "agvs"}:
        tree[kind] = [entry if len(entry) > 1 else entry["name"] for entry in tree[kind]]
    for job, entry in zip(shop.jobs, tree.get("jobs", ()), strict=True):
        if shop.products.get(job.product_name) == job.steps:
            del entry["steps"]
    return tree


def _tidy(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _tidy(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_tidy(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


class _Dumper(yaml.SafeDumper):
    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, False)


def _text(dumper: yaml.SafeDumper, text: str) -> yaml.Node:
    """Unicode's own line breaks survive only as escapes."""
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, None if text.isprintable() else '"')


_Dumper.add_representer(str, _text)


def shop_yaml(shop: Shop) -> str:
    """The text of a shop file in YAML."""
    options: dict[str, Any] = {"sort_keys": False, "allow_unicode": True, "default_flow_style": None, "width": 120}
    return yaml.dump(shop_tree(shop), Dumper=_Dumper, **options)


def shop_json(shop: Shop) -> str:
    """The text of a shop file in JSON."""
    return json.dumps(shop_tree(shop), ensure_ascii=False, indent=2) + "\n"


def shop_schema() -> str:
    """The text of config/shop.schema.json."""
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", **Shop.model_json_schema()}
    for key, model in (("machines", Machine), ("agvs", Agv)):
        full = {"$ref": f"#/$defs/{model.__name__}"}
        schema["properties"][key]["items"] = {"anyOf": [{"type": "string", "minLength": 1}, full]}
    return json.dumps(_for_editors(schema), indent=2) + "\n"


def _for_editors(node: Any) -> Any:
    """Drops the titles that only repeat a key, and spells bounds as JSON Schema does in every pydantic release."""
    if isinstance(node, list):
        return [_for_editors(item) for item in node]
    if not isinstance(node, dict):
        return node
    bounds = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
    return {bounds.get(key, key): _for_editors(value) for key, value in node.items() if key != "title"}


if __name__ == "__main__":
    print(shop_schema(), end="")
