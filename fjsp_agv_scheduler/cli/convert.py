"""`fjsp-agv convert`"""

from typing import Annotated

import typer

from .common import (
    AgvsOption,
    LayoutOption,
    OrdersOption,
    ShopArgument,
    StartOption,
    check_outputs,
    emit,
    say,
)


def convert(
    shop_file: ShopArgument,
    layout: LayoutOption = None,
    agvs: AgvsOption = None,
    orders: OrdersOption = None,
    start: StartOption = None,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE|-", help="A .yaml or .json file; - is standard output.")
    ] = "-",
) -> None:
    """Turn tables, a benchmark or a floor plan into a shop file, to which you can add constraints."""
    from ..formats.files import require_suffix, write_text
    from ..formats.load import load_shop
    from ..formats.shops import shop_json, shop_yaml

    check_outputs([output], [shop_file, layout, orders])
    if output != "-":
        require_suffix(output, (".yaml", ".yml", ".json"))
    shop = load_shop(shop_file, layout=layout, agvs=agvs, orders=orders, start=start)
    text = shop_json(shop) if output.lower().endswith(".json") else shop_yaml(shop)
    if output == "-":
        emit(text)
    else:
        write_text(output, text)
        say(f"Wrote {output} (jobs: {len(shop.jobs)}, machines: {len(shop.machines)}, AGVs: {len(shop.agvs)}).")
