"""What is valid in a shop, but more likely a slip than meant. Each is a warning when the shop is read."""

from collections.abc import Iterator
from difflib import get_close_matches

from ..model.shop import Shop
from .documents import Place

_MOST_COMPARED = 1_000
"""With more products than this, looking for a similar name would hold up reading."""


def doubts(shop: Shop) -> Iterator[tuple[Place, str]]:
    """Each with its place in the shop file."""
    # Live orders may bring products that the file does not know, so neither of the first two is an error.
    known = shop.products.keys() | {job.product_name for job in shop.jobs}
    for number, agv in enumerate(shop.agvs):
        if unknown := [name for name in agv.carries or () if name not in known]:
            close = get_close_matches(unknown[0], known, 1) if len(known) <= _MOST_COMPARED else []
            more = f" (and {len(unknown) - 1} more)" * (len(unknown) > 1)
            hint = f"; did you mean {close[0]!r}?" if close else ""
            yield ("agvs", number, "carries"), f"the shop has no product {unknown[0]!r}{more}{hint}"
    for product in shop.products if shop.agvs else ():
        if not any(agv.may_carry(product) for agv in shop.agvs):
            yield ("products", product), f"no AGV may carry {product!r}, so an order for it will be refused"
    visited = {*shop.machine, *shop.stores, shop.depot, shop.exit, shop.scrap}
    for name in shop.stations:
        if name not in visited:
            yield ("stations", name), f"no part ever goes to {name}; if parts may wait there, add `store: true`"
