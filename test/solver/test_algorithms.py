"""An algorithm refuses, by name, every feature that it does not model, whichever way it is called."""

import pytest

from fjsp_agv_scheduler import InputError, Shop, Situation, solve
from fjsp_agv_scheduler.model.features import Feature, features_of
from fjsp_agv_scheduler.solver.algorithms import ALGORITHMS
from fjsp_agv_scheduler.solver.api import run_search
from fjsp_agv_scheduler.solver.budget import Budget
from fjsp_agv_scheduler.solver.milp import export_model
from fjsp_agv_scheduler.study.compare import require_usable
from fjsp_agv_scheduler.study.trials import Effort

PLAIN = {
    "machines": ["M"],
    "agvs": ["V"],
    "travel": {"stations": ["LU", "M"], "empty": [[0, 1], [1, 0]]},
    "jobs": [{"name": "J", "steps": [{"M": 1}]}],
}
CELLS = {
    Feature.PLACES: {"stations": {"M": {"places": 1}}},
    Feature.DOCKS: {"stations": {"M": {"docks": 1}}},
    Feature.SPEEDS: {"agvs": [{"name": "V", "speed": 2}]},
    Feature.CARRIES: {"agvs": ["W", {"name": "V", "carries": ["J"]}]},
}
CLASSIC = ["gaivns-paper", "ga", "iga", "lahc", "milp"]


@pytest.mark.parametrize("feature", CELLS)
@pytest.mark.parametrize("algorithm", CLASSIC)
def test_the_baselines_and_the_milp_refuse_a_cell(algorithm, feature):
    shop, message = Shop(**PLAIN | CELLS[feature]), f"has {feature.value}, which {algorithm} does not model"
    assert features_of(shop) == {feature}
    with pytest.raises(InputError, match=message):
        solve(shop, algorithm=algorithm, iterations=1)
    with pytest.raises(InputError, match=message):
        run_search(ALGORITHMS[algorithm].search(), algorithm, shop, None, Budget(iterations=1))
    with pytest.raises(InputError, match=message):
        require_usable(shop, algorithm, Effort(seconds=1))


@pytest.mark.parametrize("algorithm", CLASSIC)
def test_they_refuse_a_part_that_is_to_be_carried_away(algorithm):
    shop = Shop(**PLAIN)
    parts = {"J": {"station": "M", "remove_to": "LU"}}
    situation = Situation.model_validate(Situation.at_start(shop).model_dump() | {"parts": parts})
    with pytest.raises(InputError, match=Feature.REMOVALS.value):
        solve(shop, situation, algorithm=algorithm, iterations=1)


@pytest.mark.parametrize("feature", CELLS)
def test_no_model_of_a_cell_is_exported(feature, tmp_path):
    with pytest.raises(InputError, match=feature.value):
        export_model(Shop(**PLAIN | CELLS[feature]), tmp_path / "model.lp")
    assert not list(tmp_path.iterdir())
