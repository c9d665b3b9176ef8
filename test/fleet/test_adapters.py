import subprocess
import sys
from pathlib import Path

import pytest

from fjsp_agv_scheduler.fleet.adapters import FleetSetup, create_fleet
from fjsp_agv_scheduler.formats.load import load_shop
from fjsp_agv_scheduler.model.base import InputError


def setup(config=""):
    return FleetSetup(load_shop("example:case_floor"), config)


def test_an_adapter_is_built_from_its_name_and_its_file():
    fleet = create_fleet("vda5050", setup("example:vda5050"))
    assert {"fleet AGV1", "fleet traffic"} <= {entry.name for entry in fleet.health()}


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("vda", "no fleet adapter 'vda'; choose one of ros, rmf, vda5050"),
        ("vda5050", "fleet_config: the vda5050 fleet needs a file"),
        ("rmf", "fleet_config: the rmf fleet needs a file"),
    ],
)
def test_an_unknown_name_or_a_missing_file_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        create_fleet(name, setup())


def test_no_adapter_is_imported_before_its_use_and_a_missing_library_names_its_extra():
    code = (
        "import sys; sys.modules['paho'] = sys.modules['rclpy'] = None;"
        "from fjsp_agv_scheduler.fleet.adapters import *;"
        "print('imported'); create_fleet('vda5050', FleetSetup(None, 'example:vda5050'))"
    )
    run = subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert run.stdout == "imported\n"
    assert "the vda5050 fleet needs paho" in run.stderr and "'fjsp-agv-scheduler[vda5050]'" in run.stderr
