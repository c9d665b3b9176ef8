"""`fjsp-agv init`"""

import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from ..formats.files import config_folder, expanded, read_text, write_text
from ..model.base import InputError
from .common import check_outputs, say


def init(folder: Annotated[Path, typer.Argument(help="Where to write them.")] = Path()) -> None:
    """Write a commented starter shop, its configuration, and the same shop as tables."""
    folder = expanded(folder)
    targets = {folder / name: text for name, text in _starter().items()}
    for target in targets:
        if os.path.lexists(target):
            raise InputError(f"{target}: it exists already, so nothing was written; name another folder")
    check_outputs(targets)
    for target, text in targets.items():
        write_text(target, text)
        print(target)
    say(f"Next: fjsp-agv solve {shlex.quote(str(folder / 'shop.yaml'))}")


def _starter() -> dict[str, str]:
    config = config_folder()
    texts = {file.name: read_text(file) for file in sorted((config / "starter").glob("*.*"))}
    parameters = read_text(config / "params.yaml")
    for key, file in (("shop", "shop.yaml"), ("plc_config", "plc.yaml")):
        parameters = parameters.replace(f' {key}: ""'.ljust(len(f" {key}: {file}")), f" {key}: {file}")
    return texts | {"params.yaml": parameters, "shop.schema.json": read_text(config / "shop.schema.json")}
