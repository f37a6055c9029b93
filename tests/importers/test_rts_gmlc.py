import shutil
from pathlib import Path

import pandas
import pytest

import sced_cli
from tests.support import sced, shared


def test_the_published_folder():
    source = shared("data/rts-gmlc")
    run = sced("import", "rts-gmlc", source, "--start", "2020-07-15 10:00", "--hours", 2, "--out", "out.yaml")
    assert run.exit_code == 0
    case = sced_cli.load_case("out.yaml")
    units, published = (
        {one.name: one for one in case.resources},
        pandas.read_csv(source / "SourceData/gen.csv"),
    )
    assert units.keys() == set(published["GEN UID"])

    load = pandas.read_csv(next(source.rglob("DAY_AHEAD_regional_Load.csv")))
    hours = load[(load.Month == 7) & (load.Day == 15) & load.Period.isin([11, 12])]
    assert case.system.demand_mw == pytest.approx(hours[["1", "2", "3"]].sum(axis=1).tolist())
    for name, kind in zip(published["GEN UID"], published["Unit Type"], strict=True):
        assert units[name].credible_contingency == (kind != "RTPV")

    result = sced_cli.solve(case)
    condensers = result.dispatch[result.dispatch["resource"].str.contains("SYNC_COND")]
    assert result.status == "optimal"
    assert condensers["energy_mw"].max() == 0 < condensers["inertia_mw"].min()


def test_the_network_the_assumptions_and_the_notice():
    source = shared("data/rts-gmlc")
    run = sced("import", "rts-gmlc", source, "--network", "--hours", 2, "--out", "out.yaml")
    assert all(part in " ".join(run.stdout.split()) for part in ("17 % more", "Each wind farm", "a third"))
    assert Path("out-NOTICE.md").read_bytes() == (source / "NOTICE.md").read_bytes()

    case, reference = (
        sced_cli.load_case(path) for path in ("out.yaml", shared("reference/network/rts-day-intact.yaml"))
    )
    assert case.lines == reference.lines
    assert all(unit.bus == unit.name[:3] for unit in case.resources)
    load = pandas.read_csv(next(source.rglob("DAY_AHEAD_regional_Load.csv")))[:2]
    # Bus 101 has 108 of the 2,850 MW of area 1.
    assert case.buses[0].demand_mw == pytest.approx((load["1"] * 108 / 2850).tolist())
    assert case.demand == pytest.approx(load[["1", "2", "3"]].sum(axis=1).tolist())


def test_a_batterys_inertia_as_d_or_as_h():
    def imported(*flags):
        return sced("import", "rts-gmlc", shared("data/rts-gmlc"), "--hours", 1, "--out", "out.yaml", *flags)

    def battery():
        return next(one for one in sced_cli.load_case("out.yaml").inverters if one.soc_max_mwh)

    # D = 2·H·rating/f0, so 5 for each MW at 60 Hz is 150 s.
    run = imported("--battery-inertia-s", 5)
    assert "an H of 150 s" in run.stdout
    assert run.stderr.startswith("warning: out.yaml, line ")
    assert battery().inertia_max_mws_per_hz == 5 * battery().p_max_mw
    assert "--battery-inertia-h-s 5:" in imported("--battery-inertia-h-s", 5).stdout
    assert (battery().inertia_max_h_s, battery().inertia_max_mws_per_hz) == (5, 0)
    assert imported("--battery-inertia-s", 1, "--battery-inertia-h-s", 5).exit_code == 2


def test_hours_that_the_data_lacks():
    run = sced("import", "rts-gmlc", shared("data/rts-gmlc"), "--start", "2031-01-01", "--out", "out.yaml")
    assert run.exit_code == 2
    assert "has the whole hours from 2020-01-01" in run.stderr


def test_another_folder():
    assert "is not the RTS-GMLC folder" in sced("import", "rts-gmlc", ".", "--out", "out.yaml").stderr


def test_the_notice_is_the_last_section_of_the_published_readme():
    source = shared("data/rts-gmlc")
    shutil.copytree(source, "RTS-GMLC/RTS_Data", ignore=shutil.ignore_patterns("NOTICE.md"))
    command = ("import", "rts-gmlc", "RTS-GMLC", "--hours", 1, "--out", "out.yaml")
    assert "is not here or above" in sced(*command).stderr
    notice = (source / "NOTICE.md").read_bytes()
    Path("RTS-GMLC/README.md").write_bytes(b"# RTS-GMLC\nWith data of NREL.\n\n## Setup\n\n" + notice)
    assert "notice" not in sced(*command).stderr
    assert Path("out-NOTICE.md").read_bytes() == notice
