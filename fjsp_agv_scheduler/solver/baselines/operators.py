"""Selection, crossover and mutation (the paper's section 2.2.2), and the moves that the local searches share."""

import numpy as np
from numpy.typing import NDArray

from ..jit import helper, kernel
from ..problem import Flags, Floats, Ints
from ..rng import Rng, below, uniform
from .genes import AS, MS, OS, copy_genes


def roulette(size: int, count: int, generator: np.random.Generator) -> NDArray[np.int64]:
    """Positions in a population that is sorted best first. A score has three parts, so the slices go by rank."""
    wheel = np.arange(size, 0, -1).cumsum()
    return wheel.searchsorted(generator.integers(wheel[-1], size=count), side="right")


@kernel
def cross_all(children: Ints, fathers: Ints, chance: float, layers: Flags, kept: Flags, pox: bool, rng: Rng) -> None:
    """Each child begins as a copy of its mother. `kept` has room for a flag per job."""
    for index in range(len(children)):
        if uniform(rng) >= chance:
            continue
        child, father = children[index], fathers[index]
        if layers[OS]:
            _choose_jobs(kept, pox, rng)
            _cross_order(child[OS], father[OS], kept)
        if layers[MS]:
            _cross_by_mask(child[MS], father[MS], rng)
        if layers[AS]:
            _cross_tails(child[AS], father[AS], rng)


@helper
def _choose_jobs(kept: Flags, pox: bool, rng: Rng) -> None:
    """The odd or the even jobs, as in the paper. POX takes a random half."""
    parity = below(rng, 2)
    for job in range(len(kept)):
        kept[job] = (below(rng, 2) if pox else job & 1) == parity


@helper
def _cross_order(child: Ints, father: Ints, kept: Flags) -> None:
    """The kept jobs stay in their positions, and the others fill the rest in the father's order."""
    position = 0
    for job in father:
        if not kept[job]:
            while kept[child[position]]:
                position += 1
            child[position] = job
            position += 1


@helper
def _cross_by_mask(child: Ints, father: Ints, rng: Rng) -> None:
    for index in range(len(child)):
        child[index] = father[index] if below(rng, 2) else child[index]


@helper
def _cross_tails(child: Ints, father: Ints, rng: Rng) -> None:
    for index in range(below(rng, len(child)), len(child)):
        child[index] = father[index]


@kernel
def mutate_all(children: Ints, chances: Floats, options: Ints, agvs: int, rng: Rng) -> None:
    """`chances` holds one probability for each layer."""
    for index in range(len(children)):
        child = children[index]
        if uniform(rng) < chances[OS]:
            _swap_two(child[OS], rng)
        if uniform(rng) < chances[MS]:
            _replace_machine(child[MS], options, rng)
        if uniform(rng) < chances[AS]:
            child[AS, below(rng, child.shape[1])] = below(rng, agvs)


@helper
def _swap_two(order: Ints, rng: Rng) -> None:
    a, b = below(rng, len(order)), below(rng, len(order))
    order[a], order[b] = order[b], order[a]


@helper
def _replace_machine(machines: Ints, options: Ints, rng: Rng) -> None:
    """One operation gets another of its machines, if it has another."""
    operation = below(rng, len(machines))
    first, count = options[operation], options[operation + 1] - options[operation]
    machines[operation] = first + (machines[operation] - first + 1 + below(rng, count - 1)) % count


@helper
def shift(order: Ints, source: int, target: int) -> None:
    """Take one gene out, and put it back at `target`."""
    job, step = order[source], 1 if target > source else -1
    for position in range(source, target, step):
        order[position] = order[position + step]
    order[target] = job


@helper
def random_neighbour(genes: Ints, neighbour: Ints, options: Ints, rng: Rng) -> None:
    """A swap or a shift in the sequence, another machine, or one of each."""
    copy_genes(genes, neighbour)
    kind, count = below(rng, 6), genes.shape[1]
    if kind % 3 == 0:
        _swap_two(neighbour[OS], rng)
    elif kind % 3 == 1:
        shift(neighbour[OS], below(rng, count), below(rng, count))
    if kind >= 2:
        _replace_machine(neighbour[MS], options, rng)
