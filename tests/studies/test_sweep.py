import json

import numpy as np
import pytest

import sedsim
from sedsim.app.studies.dealing import Stretches
from sedsim.app.studies.sweeping import neighbouring
from sedsim.figures import Bars, FieldMap


def height(x, y):
    return 20 - (x - 2) ** 2 - (y - 3) ** 2


def test_a_grid_is_tabulated_in_si_with_the_last_key_fastest(hill):
    result = sedsim.sweep(hill, {"hill.x": "100 cm..4 m:4", "hill.y": "1 m,200 cm,3 m,5 m"})
    table = result.tables["sweep"]
    assert table["hill.x"].tolist() == np.repeat([1, 2, 3, 4], 4).tolist()
    assert table["hill.y"].tolist() == [1, 2, 3, 5] * 4
    assert table["height"] == pytest.approx(height(table["hill.x"], table["hill.y"]))
    assert (table.units["hill.x"], table.units["area"], result.converged) == ("m", "m2", True)
    plot, surface = result.figures
    assert plot.series[2].y == pytest.approx(height(np.arange(1, 5), 3))
    assert isinstance(surface, FieldMap) and surface.values[3, 0] == height(1, 5)
    assert result.warnings == ["At 4 point(s), such as hill.x = 400 cm, hill.y = 1 m: x = 4.0 is far out."]
    assert [frame[0].series[0].x[1] for frame in result.frames] == table["hill.x"].tolist()


@pytest.mark.parametrize(
    ("key", "text", "values"),
    [
        ("x", "3..60 cm:2", [0.03, 0.6]),
        ("x", "1 mm..1 m:4:log", [1e-3, 1e-2, 0.1, 1]),
        ("x", "3 m..1 m:3", [3, 2, 1]),
        ("x", "1,5 m..2,5 m:2", [1.5, 2.5]),
        ("x", "10,20,30 cm", [0.1, 0.2, 0.3]),
        ("x", "1,5 m; 2,5 m", [1.5, 2.5]),
        ("x", "150,200,250 cm", [1.5, 2, 2.5]),
        ("x", "1,2", [1, 2]),
        ("x", "1 ft,12 in,2 m", [0.3048, 2]),
        ("x", np.array([1.0, 2.0]), [1, 2]),
        ("floor", "-1..1:3", [-1, 0, 1]),
        ("terraces", "1..3", [1, 2, 3]),
        ("sign", "up,down", ["up", "down"]),
    ],
)
def test_values_as_users_type_them(hill, key, text, values):
    result = sedsim.sweep(hill, {f"hill.{key}": text})
    assert result.converged and result.tables["sweep"][f"hill.{key}"].tolist() == values
    assert isinstance(result.figures[0], Bars) == (key == "sign")


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("hill.xx=1..2", "Did you mean hill.x"),
        ("hill.x", "not KEY=VALUES"),
        ("hill.x=1 kg..2 kg", "wrong dimension"),
        ("hill.x=1,5 m", "one value or several"),
        ("hill.x=1,500 m", "one value or several"),
        ("hill.x=1,000,000 mm", "one value or several"),
        ("hill.x=1,5,2,5 m", "one value or several"),
        ("hill.x=1,5 m,2,5 m", "no unit"),
        ("hill.x=3 cm..60", "no unit"),
        ("hill.x=1..2:1", "count from 2"),
        ("hill.x=1..2:many", "not a range"),
        ("hill.x=1...2", "not a range"),
        ("hill.x=1..1", "equal ends"),
        ("hill.x=1..inf", "finite"),
        ("hill.floor=0..1:3:log", "above zero"),
        ("hill.terraces=1.5,2", "whole numbers"),
        ("hill=1,2", "keys inside"),
        (["hill.x=1,2", "hill.x=3,4"], "twice"),
        (["hill.x=1..2:5000", "hill.y=1..2:5000"], "over the limit"),
        ("hill.x=-1,-2", "no point of the study could be run.*hill.x: -1.0 is out of range"),
    ],
)
def test_bad_values_are_refused_and_leave_nothing_behind(hill, tmp_path, vary, message):
    with pytest.raises(sedsim.CaseError, match=message):
        sedsim.sweep(hill, vary, tmp_path / "runs" / "out")
    assert not list(tmp_path.glob("runs/*"))


def test_bad_points_are_marked_and_lose_nothing_else(hill, cli, tmp_path):
    done = cli("sweep", hill, "--vary", "hill.x=-1,1,2,3,9", "--set", "hill.fog=2.5", "--set", "hill.cliff=5", "--json")
    assert done.returncode == 3, done.stderr
    summary = json.loads(done.stdout)
    assert summary["results"] == {"points": 5, "unconverged_points": 1, "failed_points": 2} and not summary["converged"]
    stored = sedsim.Result.load(tmp_path / "hill-sweep")
    table = stored.tables["sweep"]
    assert table["status"].tolist() == ["failed", "ok", "ok", "unconverged", "failed"]
    assert table["height"] == pytest.approx([np.nan, 15, 16, 15, np.nan], nan_ok=True)
    assert "out of range" in table["message"][0] and "over the cliff" in table["message"][4]
    assert stored.figures[0].series[0].y == pytest.approx([np.nan, 15, 16, np.nan, np.nan], nan_ok=True)
    assert (tmp_path / "hill-sweep" / "report.html").exists()


def test_a_key_that_makes_no_difference_is_left_out_of_the_figure(hill):
    (plot,) = sedsim.sweep(hill, ["hill.fog=10..20:5", "hill.x=1..3:3"]).figures
    assert plot.x.label == "hill.x" and [series.y.tolist() for series in plot.series] == [[15, 16, 15]]


def test_each_point_is_one_step_from_the_last():
    path = np.array(neighbouring([range(3), range(4), range(2), range(3)]))
    assert len(np.unique(path, axis=0)) == 72 and (np.abs(np.diff(path, axis=0)).sum(axis=1) == 1).all()


@pytest.mark.fem
def test_a_warm_start_that_goes_wrong_is_tried_again_cold(hill):
    table = sedsim.sweep(hill, {"hill.x": [0.25, 0.5, 1, 2]}, model="simulation").tables["sweep"]
    assert table["started_from"].tolist() == [0, 0.25, 0, 1] and set(table["status"]) == {"ok"}


def interrupt(after):
    """Presses Ctrl-C once so many hills have run."""
    model = sedsim.contributions("sedsim_models")["hill"]

    def run(case, context, left=iter(range(after))):  # noqa: B008
        if next(left, None) is None:
            del model.run
            raise KeyboardInterrupt
        return type(model).run(model, case, context)

    model.run = run
    return pytest.raises(KeyboardInterrupt)


@pytest.mark.parametrize(("change", "runs"), [("nothing", 2), ("grid", 3), ("key", 5), ("file", 5), ("fresh", 5)])
def test_only_points_of_the_same_case_are_reused(hill, tmp_path, visits, change, runs):
    (lift := tmp_path / "lift.txt").write_text("1")
    values, vary, out = {"hill.lift": "lift.txt"}, "hill.x=1..5:5", tmp_path / "out"
    with interrupt(after=3):
        sedsim.sweep(hill, vary, out, set=values, report=False)
    assert not out.exists() and len(visits()) == 3
    with next(tmp_path.glob("*checkpoint/*")).open("a") as journal:
        journal.write('{"at": [4.0], "status": "ok", "res')

    lift.write_text("2" if change == "file" else "1")
    values |= {"hill.y": 2} if change == "key" else {}
    vary = "hill.x=2..6:5" if change == "grid" else vary
    result = sedsim.sweep(hill, vary, out, set=values, report=False, resume=change != "fresh")
    assert len(visits()) == runs and bool(list(tmp_path.glob("*checkpoint"))) == (change not in ("nothing", "fresh"))
    assert any("not reused" in warning for warning in result.warnings) == (change in ("key", "file"))
    unbroken = sedsim.sweep(hill, vary, set=values).tables["sweep"]
    assert result.tables["sweep"]["height"].tolist() == unbroken["height"].tolist()
    assert result.tables["sweep"].units == unbroken.units


@pytest.mark.parametrize("other", [{"vary": "hill.x=1..5:2"}, {"vary": "hill.x=1..5:5", "model": "simulation"}])
def test_an_interrupted_sweeps_points_outlast_another_sweep(hill, tmp_path, visits, other):
    with interrupt(after=3):
        sedsim.sweep(hill, "hill.x=1..5:5", tmp_path / "out", report=False)
    assert "They stay in" in sedsim.sweep(hill, output=tmp_path / "out", report=False, **other).warnings[-1]
    assert sedsim.sweep(hill, "hill.x=1..5:5", tmp_path / "out", report=False).study["resumed"] >= 3
    assert not list(tmp_path.glob("*checkpoint"))


def test_listed_points_keep_their_order_and_their_own_sliders(hill, tmp_path, visits):
    from sedsim.app.report.sweep import sliders

    x, y = [1, 3, 3, 1], [1, 2, 1, 2]  # a whole grid, but out of order
    result = sedsim.sweep(
        hill, ({"hill.x": f"{100 * a} cm", "hill.y": b} for a, b in zip(x, y, strict=True)), tmp_path / "out"
    )
    table = result.tables["sweep"]
    assert (table["hill.x"].tolist(), table["hill.y"].tolist(), len(visits())) == (x, y, 4)
    assert table["height"] == pytest.approx(height(np.array(x), np.array(y)))
    assert result.figures[0].plots[1].series[0].x.tolist() == y
    assert [len(steps) for steps in sliders(result, ()).data["steps"]] == [4]


def test_the_rows_of_a_dataframe_are_points_and_a_repeat_runs_once(hill, visits):
    import pandas

    table = sedsim.sweep(hill, pandas.DataFrame({"hill.x [cm]": [150, 200, 150], "hill.y": [1.0, 2, 1]})).tables[
        "sweep"
    ]
    assert table["height"] == pytest.approx([height(1.5, 1), height(2, 2), height(1.5, 1)])
    assert len(visits()) == 2


@pytest.mark.parametrize(
    ("points", "words"),
    [
        ([{"hill.x": 1}, {"hill.y": 1}], "hill.x: is in only one of points 1 and 2"),
        ([(1, 2)], "point 1 does not name its keys"),
        ([{"hill.x": 1}, {"hill.x": "2 s"}], "--vary hill.x"),
        ([{"hill.xx": 1}], "Did you mean"),
    ],
)
def test_faulty_points_are_refused(hill, points, words):
    with pytest.raises(sedsim.CaseError, match=words):
        sedsim.sweep(hill, points)


@pytest.mark.mpi
def test_a_killed_sweep_resumes_on_more_ranks_which_share_its_points(hill, cli, tmp_path, visits):
    command = ["sweep", hill, "--model", "simulation", "--vary", "hill.x=1..12:12", "-o", "out", "--no-report"]
    assert cli(*command, env={"HILL_DIES_AT": 4.0}).returncode == -9
    assert len(visits()) == 4
    done = cli(*command, "--json", ranks=2, env={"HILL_WAITS_AT": 4.0})
    assert done.returncode == 0, done.stderr
    seen = visits()
    shares = sorted([x for x, _, process in seen if process == each] for each in {process for *_, process in seen})
    # Rank 0 is held at its first point, so the other does its own stretch and then the far half of what is left.
    assert shares == [[4], [8, 9, 10, 11, 12, 6, 7, 5]] and json.loads(done.stdout)["study"]["resumed"] == 3
    table = sedsim.Result.load(tmp_path / "out").tables["sweep"]
    assert table["height"] == pytest.approx(height(np.arange(1, 13), 1))
    assert set(table["ranks"]) == {1} and table["started_from"].tolist() == [0, 1, 2, 0, 7, 12, 6, 0, 8, 9, 10, 11]


@pytest.mark.mpi
@pytest.mark.parametrize(
    ("values", "flags", "ranks"), [("1,2", (), [2, 1]), ("0.5,1,2,3", ("--ranks-per-point", 2), [3, 3, 3, 3])]
)
def test_points_get_groups_of_ranks_and_none_is_left_idle(hill, cli, tmp_path, values, flags, ranks):
    command = ["sweep", hill, "--model", "simulation", "--vary", f"hill.x={values}", "-o", "out", "--no-report"]
    done = cli(*command, *flags, ranks=3)
    assert done.returncode == 0, done.stderr
    assert sedsim.Result.load(tmp_path / "out").tables["sweep"]["ranks"].tolist() == ranks
    assert not (tmp_path / "out.sedsim-checkpoint").exists()


@pytest.mark.parametrize(("size", "words"), [(2, "with -n or mpirun"), (0, "above 0"), (1.5, "whole number")])
def test_a_group_that_cannot_be_formed_is_refused(hill, size, words):
    with pytest.raises(sedsim.CaseError, match=f"--ranks-per-point.*{words}"):
        sedsim.sweep(hill, {"hill.x": "1,2"}, ranks_per_point=size)


@pytest.mark.parametrize(("light", "most_hands"), [(False, 1000), (True, 150)])
def test_each_point_is_dealt_once_and_nearly_all_follow_a_neighbour(light, most_hands):
    stretches, taken, hands = Stretches(1000, 4, light), [[], [], [], []], 0
    for group in np.random.default_rng(0).choice(4, 2000, p=[0.02, 0.08, 0.3, 0.6]):
        taken[group] += (hand := stretches.take(group))
        hands += bool(hand)
    assert sorted(np.concatenate(taken)) == list(range(1000)) and hands <= most_hands
    assert sum(np.count_nonzero(np.diff(places) != 1) for places in taken) < 25
