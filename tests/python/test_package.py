import copy
import csv
import json
import math
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import sanrun

ROOT = Path(__file__).resolve().parents[2]
MARS = ROOT / "examples/mars/ftu.xml"
FOUR_SIGMA = 0.99993666
ENDLESS = {"replications": 10**15, "governor": "none"}

pytestmark = pytest.mark.filterwarnings("error::sanrun.SanrunWarning")


def machines(count=3):
    model = sanrun.Model("machines").parameter("rate", 0.001).place("down", size=count)
    model.timed("fail", sanrun.exponential("rate"), size=count, inhibitors="down[index]", outputs="down[index]")
    model.timed("repair", sanrun.erlang(2, 2), size=count, inputs="down[index]")
    return model.steady_state("all_down", f"sum(down) == {count}")


def this_line():
    return sys._getframe(1).f_lineno


def test_reproduces_the_mars_study():
    with open(MARS.with_name("published.csv")) as rows:
        exact = {float(row["scale"]): float(row["value"]) for row in csv.DictReader(rows) if row["source"] == "exact"}
    results = sanrun.simulate(MARS, governor="augmented", parameters={"scale": exact}, replications=1e5,
                              confidence=FOUR_SIGMA)
    assert [result.parameters["scale"] for result in results] == [10, 1, 0.1, 0.01]
    for result in results:
        assert result.low <= exact[result.parameters["scale"]] <= result.high
        assert result.relative_error < 0.06


@pytest.mark.skipif("SANRUN" not in os.environ, reason="SANRUN must name the command-line program")
def test_a_seed_gives_the_bits_and_the_fields_of_the_command_line():
    words = ["--set", "scale=1,2", "--sensitivity", "scale", "--replications", "50000", "--seed", "7", "--format=json"]
    printed = subprocess.run([os.environ["SANRUN"], MARS, *words], capture_output=True, check=True).stdout
    ours = sanrun.simulate(MARS, parameters={"scale": [1, 2]}, sensitivities="scale", replications=50000, seed=7)
    assert len(ours) == 6
    for result, theirs in zip(ours, json.loads(printed)["results"], strict=True):
        for name in ("measure", "time", "statistic", "parameters", "estimate", "low", "high", "events", "method"):
            assert getattr(result, name) == theirs[name]


@pytest.mark.filterwarnings("ignore::sanrun.SanrunWarning")
def test_a_drawn_seed_is_reported_and_repeats_the_run():
    first, second = sanrun.simulate(MARS, seed=None, replications=1e5) + sanrun.simulate(MARS, replications=1e5)
    assert second.seed == 1
    assert sanrun.simulate(MARS, seed=first.seed, replications=1e5)[0].estimate == first.estimate != second.estimate


def test_solves_and_simulates_a_model_built_in_code():
    exact = (0.001 / 1.001) ** 3
    assert sanrun.solve(machines())[0].estimate == pytest.approx(exact, rel=1e-6)
    [result] = sanrun.simulate(machines(), precision=0.05, confidence=FOUR_SIGMA, how_it_fails=True)
    assert result.low <= exact <= result.high
    assert "fail" in result.how_it_fails[0].steps
    assert result.diagnostics.contributing_paths > 0


def test_builds_gates_cases_and_any_other_element():
    model = sanrun.Model().place("start", 2).place("won").place("lost").function("odds", "return 1 / 4;")
    model.input_gate("open", "start > 0").output_gate("win", "won += 3;")
    model.instantaneous("toss", inputs=[sanrun.arc("start", 2), sanrun.gate("open")],
                        cases=[sanrun.case("odds()", sanrun.gate("win")), sanrun.case(0.75, "lost")])
    model.add(sanrun.element("accumulated", name="gain", from_=1, to=[2, 5], reward="won + lost"))
    assert [result.estimate for result in sanrun.solve(model)] == pytest.approx([1.5, 6])


def test_reads_other_formats_and_lists_cut_sets():
    tree = sanrun.Model.parse('toplevel "top"; "top" and "a" "b"; "a" lambda=0.5; "b" lambda=0.5;')
    assert sanrun.solve(tree, measures="unreliability", times=1)[0].estimate == pytest.approx(math.expm1(-0.5) ** 2)
    [result] = sanrun.simulate(tree, measures="unreliability", times=1, cut_sets=True, precision=0.05)
    assert len(result.cut_sets[0].parts) == 2
    assert result.parts[0].fussell_vesely.estimate == pytest.approx(1)


def test_saves_converts_copies_and_pickles(tmp_path):
    model = machines()
    value = sanrun.solve(model)[0].estimate
    model.save(tmp_path / "saved.xml")
    assert sanrun.solve(tmp_path / "saved.xml")[0].estimate == value
    assert sanrun.solve(pickle.loads(pickle.dumps(model)))[0].estimate == value
    with pytest.warns(sanrun.SanrunWarning, match="left out"):
        sanrun.Model.load(ROOT / "examples/tandem/tandem.xml").save(tmp_path / "net.pnml")
    assert "<pnml" in (tmp_path / "net.pnml").read_text()
    copy.copy(model).place("extra")
    assert "extra" not in model.text()


def test_errors_point_to_the_file_or_to_the_call():
    with pytest.raises(sanrun.InputError, match="did you mean 'down'") as wrong:
        sanrun.solve(machines().mttf("m", "dwon[0]"))
    assert (wrong.value.file, wrong.value.line) == (__file__, this_line() - 1)
    assert str(wrong.value).startswith(f"{__file__}:{wrong.value.line}: error: ")
    with pytest.raises(ValueError, match="use Model.parse"):
        sanrun.solve(machines().text())
    with pytest.raises(sanrun.InputError, match="did you mean 'size'"):
        sanrun.Model().place("p", szie=2)
    [problem] = sanrun.Model.parse("<san version='1'>\n<place name='p' tokens='-1'/></san>", "bad.xml").check()[:1]
    assert (problem.is_error, problem.file, problem.line) == (True, "bad.xml", 2)
    with pytest.raises(sanrun.ModelFault, match="division by zero") as fault:
        sanrun.simulate(machines().instant("i", 1, "1 / down[0]"), measures="i")
    assert fault.value.line == this_line() - 1


@pytest.mark.parametrize("keywords, error, message", [
    ({"replications": -1}, TypeError, "'replications' cannot be -1"),
    ({"precision": 5}, sanrun.InputError, "between 0 and 1"),
    ({"method": "magic"}, sanrun.InputError, "no method named 'magic'"),
    ({"parameters": {"rate": math.nan}}, sanrun.InputError, "finite"),
    ({"parameters": {"rate": []}}, sanrun.InputError, "one list of values"),
    ({"dialect": "fig"}, TypeError, "Model.load"),
])
def test_refuses_a_wrong_request(keywords, error, message):
    with pytest.raises(error, match=message):
        sanrun.simulate(machines(), **keywords)


def test_a_doubt_is_a_python_warning_at_the_call():
    with pytest.warns(sanrun.SanrunWarning, match="unreliability: none of 100 paths") as caught:
        [result] = sanrun.simulate(MARS, governor="none", replications=100)
    assert caught[0].filename == __file__
    assert result.warnings[0].code == "no-hits"


def test_ctrl_c_stops_a_run_while_other_threads_go_on():
    running = threading.Event()

    def interrupt():
        running.wait()
        os.kill(os.getpid(), signal.SIGINT)

    other = threading.Thread(target=interrupt)
    other.start()
    with pytest.raises(KeyboardInterrupt):
        sanrun.simulate(MARS, progress=lambda _: running.set(), **ENDLESS)
    other.join()


def test_shows_a_bar_on_long_work_and_passes_on_what_a_callback_raises(capsys):
    sanrun.simulate(MARS, time_limit=1.6, progress=True)
    assert re.search(r"\[#+-*\] +\d+% unreliability 4\.\d+e-09", capsys.readouterr().err)
    with pytest.raises(ZeroDivisionError):
        sanrun.simulate(MARS, progress=lambda progress: 1 / progress.job, **ENDLESS)


def test_results_become_a_frame_and_all_draw_themselves():
    results = sanrun.solve(machines().parameter("low", 5), parameters={"rate": [0.1, 0.2]})
    frame = results.to_pandas()
    assert list(frame.rate) == [0.1, 0.2]
    assert list(frame.low) == list(frame.estimate) == pytest.approx([(0.1 / 1.1) ** 3, (0.2 / 1.2) ** 3])
    assert list(frame["parameter.low"]) == [5, 5]
    assert results._repr_html_().count("<td>all_down</td>") == 2
    assert list((results[1:] + results[:1]).to_pandas().rate) == [0.2, 0.1]
    assert repr(machines()) == "<sanrun.Model 'machines': 1 parameter, 1 place, 2 timed, 1 steady-state>"
    assert ">repair" in machines()._repr_svg_()


def test_the_example_gives_the_binomial_chances(tmp_path):
    folder = ROOT / "examples/python"
    printed = subprocess.run([sys.executable, folder / "parts_list.py"], cwd=tmp_path, capture_output=True, text=True,
                             check=True, env={**os.environ, "MPLBACKEND": "Agg"}).stdout
    rows = [[float(cell) for cell in line.split()] for line in printed.splitlines()[1:]]
    assert len(rows) == 5
    for repair, estimate, _, _ in rows:
        works = 1
        with open(folder / "parts.csv") as parts:
            for part in csv.DictReader(parts):
                n, q = int(part["fitted"]), repair / (float(part["mean_life"]) + repair)
                works *= sum(math.comb(n, k) * q**k * (1 - q)**(n - k) for k in range(n - int(part["needed"]) + 1))
        assert estimate == pytest.approx(1 - works, rel=0.001)
    assert (tmp_path / "unavailability.png").read_bytes().startswith(b"\x89PNG")


def test_the_manuals_code_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("examples").symlink_to(ROOT / "examples")
    names = {}
    exec("".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)), names)
    assert len(names["table"]) == 2 and names["result"].estimate > 0 and names["problems"] == []
