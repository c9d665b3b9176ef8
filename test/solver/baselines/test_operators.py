import numpy as np
import pytest

from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.model.shop import Shop
from fjsp_agv_scheduler.model.situation import Situation
from fjsp_agv_scheduler.solver.baselines.evolution import crossed
from fjsp_agv_scheduler.solver.baselines.genes import AS, LAYERS, MS, OS, random_genes
from fjsp_agv_scheduler.solver.baselines.iga import diversified
from fjsp_agv_scheduler.solver.baselines.neighbourhoods import descend, new_descent
from fjsp_agv_scheduler.solver.baselines.operators import mutate_all, roulette
from fjsp_agv_scheduler.solver.baselines.trial import Trial
from fjsp_agv_scheduler.solver.budget import Budget
from fjsp_agv_scheduler.solver.encoding import Encoding

from ...sim.random_shops import random_shop


def trial_of(shop, agv_genes=True):
    return Trial(Encoding(shop, Situation.at_start(shop)).problem, Budget(), None, 0, agv_genes)


@pytest.fixture
def trial():
    return trial_of(load_shop("example:case"))


def descended(trial, genes):
    before = trial.evaluated(np.array([genes], np.int32))
    genes, score, descent = before.genes[0].copy(), before.scores[0].copy(), new_descent(trial.problem)
    descend(trial.problem, genes, score, 10_000, descent, trial.scratch, trial.rng)
    return before.scores[0], genes, score, descent.outline


def test_crossover_is_as_published(trial):
    mothers, fathers = (random_genes(trial.problem, 50, trial.generator) for _ in range(2))
    children = crossed(trial, mothers, fathers, LAYERS, 1.0)
    assert (children != mothers).any(axis=(0, 2)).all()
    for child, mother, father in zip(children, mothers, fathers, strict=True):
        assert any(
            (child[OS, mother[OS] % 2 == parity] == mother[OS, mother[OS] % 2 == parity]).all()
            and (child[OS, mother[OS] % 2 != parity] == father[OS, father[OS] % 2 != parity]).all()
            for parity in (0, 1)
        )
        assert ((child[MS] == mother[MS]) | (child[MS] == father[MS])).all()
        assert any(list(child[AS]) == [*mother[AS, :cut], *father[AS, cut:]] for cut in range(31))
    assert (crossed(trial, mothers, fathers, LAYERS, 0.0) == mothers).all()


@pytest.mark.parametrize(("layer", "changes"), [(OS, 2), (MS, 1), (AS, 1)])
def test_mutation_swaps_two_genes_or_replaces_one(trial, layer, changes):
    before = random_genes(trial.problem, 200, trial.generator)
    after, options = before.copy(), trial.problem.options
    mutate_all(after, np.eye(3)[layer], options, 3, trial.rng)
    assert set((after != before).sum(axis=(1, 2))) == set((after != before)[:, layer].sum(axis=1)) == {0, changes}
    assert (np.sort(after[:, OS]) == trial.problem.job).all()
    assert ((options[:-1] <= after[:, MS]) & (after[:, MS] < options[1:])).all()


def test_the_wheel_favours_the_best_by_rank():
    shares = np.bincount(roulette(4, 100_000, np.random.default_rng(0))) / 100_000
    assert shares == pytest.approx([0.4, 0.3, 0.2, 0.1], abs=0.01)


def test_ns1_moves_an_operation_into_idle_time():
    jobs = [{"name": "long", "steps": [{"A": 5}, {"B": 1}]}, {"name": "short", "steps": [{"B": 4}]}]
    before, genes, after, _ = descended(
        trial_of(Shop(machines=["A", "B"], jobs=jobs)), [[0, 0, 1], [0, 1, 2], [0, 0, 0]]
    )
    assert (before[1], after[1], list(genes[OS])) == (10, 6, [0, 1, 0])


def test_ns2_takes_the_best_other_machine():
    shop = Shop(machines=["A", "B", "C"], jobs=[{"name": "J", "steps": [{"A": 9, "B": 5, "C": 2}]}])
    before, _, after, outline = descended(trial_of(shop), [[0], [0], [0]])
    assert (before[1], after[1], list(outline.blame)) == (9, 2, [0, 2, 0])


def test_ns3_swaps_agvs_with_a_trip_off_the_critical_path():
    shop = Shop(
        machines=["A", "B"],
        agvs=["near", {"name": "far", "start": "A"}],
        travel={"stations": ["LU", "A", "B"], "empty": [[0, 1, 1], [6, 0, 1], [6, 1, 0]]},
        jobs=[{"name": "long", "steps": [{"A": 10}]}, {"name": "short", "steps": [{"B": 1}]}],
    )
    before, genes, after, outline = descended(trial_of(shop), [[0, 1], [0, 1], [1, 0]])
    assert (before[1], after[1], list(genes[AS]), list(outline.blame)) == (17, 11, [0, 1], [0, 10, 1])


def test_the_critical_path_adds_up_to_the_makespan(trial):
    for genes in random_genes(trial.problem, 20, trial.generator):
        *_, score, outline = descended(trial, genes)
        assert outline.blame.sum() == score[1]


@pytest.mark.parametrize("seed", range(20))
def test_a_descent_keeps_the_genes_valid_and_its_score_true(seed):
    trial = trial_of(random_shop(seed))
    before, genes, after, _ = descended(trial, trial.newcomers(1).genes[0])
    assert list(np.sort(genes[OS])) == list(trial.problem.job)
    assert list(trial.evaluated(genes[None]).scores[0]) == list(after) <= list(before)


def test_iga_replaces_copies_and_keeps_their_original():
    trial = trial_of(load_shop("example:case"), agv_genes=False)
    originals = trial.newcomers(3)
    result = diversified(trial, originals + originals + originals)
    distinct = {genes.tobytes() for genes in result.genes}
    assert len(distinct) == len(result) == 9
    assert distinct >= {genes.tobytes() for genes in originals.genes}
