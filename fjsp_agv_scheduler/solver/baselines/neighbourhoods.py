"""NS1 to NS3 (the paper's section 2.2.3), and the descent through them.

A neighbourhood lists its moves for one critical position in the sequence. A move is a kind and a number.
"""

from typing import NamedTuple

import numpy as np

from ..jit import helper, inline, kernel
from ..problem import UNSET, Floats, Ints, Problem
from ..rng import Rng, below
from .critical import Outline, draw_outline, new_outline, trace, worst_job
from .genes import AS, LAYERS, MS, OS, Scratch, copy_genes, evaluate_genes, set_score
from .operators import shift

ADVANCE_TO, USE_OPTION, SWAP_AGV_WITH = range(3)
NS1, NS2, NS3 = range(3)


class Descent(NamedTuple):
    """What `descend` works in."""

    outline: Outline
    moves: Ints  # [move, kind or number]
    neighbour: Ints


def new_descent(problem: Problem) -> Descent:
    count = len(problem.job)
    moves = np.zeros((count + len(problem.machine_free) + 3, 2), np.int32)
    return Descent(new_outline(problem), moves, np.zeros((len(LAYERS), count), np.int32))


@kernel
def descend(
    problem: Problem, genes: Ints, scores: Floats, allowed: int, descent: Descent, scratch: Scratch, rng: Rng
) -> int:
    """Improve an individual in place until no move helps, evaluating at most `allowed` candidates. Returns how many.

    Critical operations are drawn at random. Each tries NS1, NS2 and NS3 in turn, and takes the best move of the
    first that gains anything; then the critical path is found anew.
    """
    outline, moves, neighbour = descent
    spent, gained = 0, True
    while gained and spent < allowed:
        score, gained = evaluate_genes(problem, genes, scratch), False
        spent += 1
        draw_outline(problem, scratch.chromosome, scratch.table, outline)
        untried = trace(problem, scratch.table, outline, worst_job(problem, scratch.table))
        while untried and not gained and spent < allowed:
            position = _draw(outline.path, untried, rng)
            untried -= 1
            for neighbourhood in range(NS3 + 1):
                count = list_moves(neighbourhood, problem.job, problem.options, genes, outline, position, moves)
                best = UNSET
                for move in range(min(count, allowed - spent)):
                    copy_genes(genes, neighbour)
                    make_move(neighbour, outline.operation, position, moves[move])
                    found = evaluate_genes(problem, neighbour, scratch)
                    spent += 1
                    if found < score:
                        best, score, gained = move, found, True
                if gained:
                    make_move(genes, outline.operation, position, moves[best])
                    break
        set_score(scores, score)
    return spent


@inline
def _draw(positions: Ints, count: int, rng: Rng) -> int:
    """One of the first `count`. The others then fill the first `count` - 1."""
    index = below(rng, count)
    drawn, positions[index] = positions[index], positions[count - 1]
    return drawn


@helper
def list_moves(which: int, job: Ints, options: Ints, genes: Ints, outline: Outline, position: int, moves: Ints) -> int:
    operation = outline.operation[position]
    if which == NS2:
        return _other_machines(options[operation], options[operation + 1], genes[MS, operation], moves)
    earliest = position
    while earliest > 0 and genes[OS, earliest - 1] != job[operation]:
        earliest -= 1
    if which == NS1:
        return _earlier_turns(outline, earliest, position, moves)
    return _other_trips(outline, earliest, position, moves)


@inline
def _earlier_turns(outline: Outline, earliest: int, position: int, moves: Ints) -> int:
    """NS1: go ahead of the operation before it on its machine, or into any idle time further ahead."""
    count = 0
    for other in range(position - 1, earliest - 1, -1):
        if outline.machine[other] == outline.machine[position] and (count == 0 or outline.idle_before[other]):
            count = _add(moves, count, ADVANCE_TO, other)
    return count


@inline
def _other_machines(first: int, stop: int, chosen: int, moves: Ints) -> int:
    """NS2: each of the operation's other machines."""
    count = 0
    for option in range(first, stop):
        if option != chosen:
            count = _add(moves, count, USE_OPTION, option)
    return count


@inline
def _other_trips(outline: Outline, earliest: int, position: int, moves: Ints) -> int:
    """NS3: swap AGVs with the nearest trip off the critical path on either side, or go ahead of the AGV's last trip."""
    agv, count = outline.agv[position], 0
    if agv == UNSET:
        return 0
    for step, stop in ((-1, -1), (1, len(outline.agv))):
        for other in range(position + step, stop, step):
            if outline.agv[other] != UNSET and outline.agv[other] != agv and not outline.critical[other]:
                count = _add(moves, count, SWAP_AGV_WITH, other)
                break
    for other in range(position - 1, earliest - 1, -1):
        if outline.agv[other] == agv:
            return _add(moves, count, ADVANCE_TO, other)
    return count


@inline
def _add(moves: Ints, count: int, kind: int, number: int) -> int:
    moves[count, 0], moves[count, 1] = kind, number
    return count + 1


@helper
def make_move(genes: Ints, operations: Ints, position: int, move: Ints) -> None:
    kind, number, operation = move[0], move[1], operations[position]
    if kind == ADVANCE_TO:
        shift(genes[OS], position, number)
    elif kind == USE_OPTION:
        genes[MS, operation] = number
    else:
        other = operations[number]
        genes[AS, operation], genes[AS, other] = genes[AS, other], genes[AS, operation]
