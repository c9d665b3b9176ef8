"""Every key of a shop or a situation is either a feature that algorithms must declare, or known to be plain."""

from typing import get_args

import pytest
from pydantic import BaseModel

from fjsp_agv_scheduler.model.checker.bulk import is_plain
from fjsp_agv_scheduler.model.features import Feature, features_of
from fjsp_agv_scheduler.model.shop import Shop
from fjsp_agv_scheduler.model.situation import Situation

from .test_checker import BATTERY, SHOP, edited, window

TURNS_ON = {
    "Job.due": (Feature.DUE_DATES, {"jobs.0.due": 5}),
    "Machine.setup": (Feature.SETUPS, {"machines.0.setup": 1}),
    "Machine.setups": (Feature.SETUPS, {"machines.0.setups": {"J1": {"J2": 1}}}),
    "Machine.maintenance": (Feature.MAINTENANCE, {"machines.0.maintenance": window(1, 2)}),
    "Calendar.shifts": (Feature.CALENDAR, {"calendar": {"period": 9, "shifts": window(1, 2)}}),
    "Calendar.breaks": (Feature.CALENDAR, {"calendar": {"breaks": window(1, 2)}}),
    "Agv.battery": (Feature.BATTERIES, {"agvs.0.battery": BATTERY}),
    "Agv.speed": (Feature.SPEEDS, {"agvs.0.speed": 2}),
    "Agv.carries": (Feature.CARRIES, {"agvs.0.carries": []}),
    "Station.places": (Feature.PLACES, {"stations": {"M1": {"places": 1}}}),
    "Station.docks": (Feature.DOCKS, {"stations": {"M1": {"docks": 1}}}),
}
"""A key of the shop, its feature, and a change to a plain shop that must turn just that feature on."""
TURNS_ON_IN_A_SITUATION = {
    "PartSituation.remove_to": (Feature.REMOVALS, {"remove_to": "OUT"}),
    "PartSituation.agv": (Feature.LOADED_AGVS, {"agv": "AGV1"}),
}
PLAIN = {
    # What every algorithm models.
    "Shop": "version name seconds_per_unit depot exit machines agvs travel floor load_time unload_time products jobs",
    "Job": "name product steps release",
    "Machine": "name",
    "Agv": "name start",
    "Travel": "stations empty loaded",
    "Situation": "now machines agvs parts",
    "MachineSituation": "free",
    "AgvSituation": "station free",
    "PartSituation": "station step ready pinned",
    # These only give the travel times.
    "Floor": "points lanes docks parking empty_speed loaded_speed leg_seconds map_id",
    "Lane": "start end one_way max_speed length empty loaded",
}
LIVE_ONLY = {"Machine": "grace repair_time manual", "Agv": "grace repair_time", "Shop": "scrap"}
"""No plan depends on these."""
DETAILS = {
    "Shop": "chargers calendar stations wait_loaded",
    "Job": "priority",
    "Machine": "product",
    "Station": "store",
    "Calendar": "period",
    "Window": "start end",
    "Battery": "drain loaded_drain charge_rate reserve level",
    "Situation": "filled",
    "MachineSituation": "product",
    "AgvSituation": "battery",
}
"""An algorithm may ignore these as long as no feature is on."""


def keys_of(annotation):
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield f"{annotation.__name__}.{name}"
            yield from keys_of(field.annotation)
    for argument in get_args(annotation):
        yield from keys_of(argument)


def test_each_key_is_tied_to_a_feature_or_listed_as_needing_none():
    """If this fails for a new key, give it a `Feature`, so that whatever does not know the rule refuses the shop."""
    lists = (PLAIN, LIVE_ONLY, DETAILS)
    listed = [f"{model}.{key}" for keys in lists for model, names in keys.items() for key in names.split()]
    assert sorted({*keys_of(Shop), *keys_of(Situation)}) == sorted([*listed, *TURNS_ON, *TURNS_ON_IN_A_SITUATION])


def test_each_feature_has_a_key():
    assert {feature for feature, _ in (TURNS_ON | TURNS_ON_IN_A_SITUATION).values()} == set(Feature)


@pytest.mark.parametrize("key", TURNS_ON)
def test_a_key_turns_its_feature_on_and_the_short_cut_off(key):
    feature, change = TURNS_ON[key]
    shop = Shop.model_validate(edited(SHOP, change))
    assert (features_of(shop), is_plain(shop)) == ({feature}, feature is Feature.DUE_DATES)


@pytest.mark.parametrize("key", TURNS_ON_IN_A_SITUATION)
def test_so_does_a_key_of_a_situation(key):
    (feature, keys), shop = TURNS_ON_IN_A_SITUATION[key], Shop.model_validate(SHOP)
    situation = Situation(machines={}, parts={"J1": {"station": "M1"} | keys})
    assert (features_of(shop, situation), is_plain(shop, situation), is_plain(shop)) == ({feature}, False, True)
