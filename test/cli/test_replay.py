from fjsp_agv_scheduler import load_plan, load_shop
from fjsp_agv_scheduler.sim.loop import simulate


def test_each_output_is_written(fjsp_agv, tmp_path):
    journal = tmp_path / "run.db"
    simulate(load_shop("example:case"), algorithm="dispatch", journal=journal)
    assert fjsp_agv("replay", journal, "-o", tmp_path / "record.json", "-o", tmp_path / "record.csv").status == 0
    record = load_plan(tmp_path / "record.json")
    lines = (tmp_path / "record.csv").read_text().splitlines()
    assert len(lines) == 1 + len(record.operations) + len(record.transports) > 20
