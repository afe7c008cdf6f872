"""Whatever is edited, and whenever, the records equal those of a fresh folder."""

import contextlib
import json
import os
import py_compile
import random
import shutil
from pathlib import Path

import pytest

from bidasim import Notice, load_records
from bidasim.study.store.ledger import Ledger
from tests.support import add_methods, metrics_of

METHODS = """
import functools, importlib, os, pathlib, runpy, subprocess, sys
import helper
def _says(value): return Estimate(np.full((8, 8), float(value) / 10), info={"saw": float(value)})
def _offset(graph): return np.flatnonzero(graph[0])[0]
@functools.cache
def _remembered(): return open("unlisted.txt").read()

def imported(task): return _says(helper.VALUE)
def by_name(task): return _says(importlib.import_module("la" + "te").VALUE)
def by_name_too(task): return _says(importlib.import_module("la" + "te").VALUE)
def by_path(task): return _says(runpy.run_path("scripts/value.py")["VALUE"])
def unlisted(task): return _says(_remembered())
def listed(task): return _says(subprocess.check_output(["cat", "listed.txt"]))
def beside(task): return _says(pathlib.Path(__file__).with_name("listed.txt").read_text())
def named_learner(task): return _says(_offset(task.dags(_target_="learner.fixed").adjacency[0]))
def reading_learner(task): return _says(_offset(task.cpdag(_target_="reader.learn")))
def own_scratch(task):
    subprocess.run("echo 1 > answer.txt", shell=True)
    pathlib.Path("log.txt").write_text(str(task.seed))
    return _says(open("answer.txt").read() * bool(open("log.txt").read()))
def editor(task, *, edits):
    if os.path.exists(os.path.join(os.path.dirname(edits[0][0]), "editing")):
        for path, content in edits: subprocess.run(["tee", path], input=content.encode(), capture_output=True)
    return _says(1)
"""
READER = """
import numpy, subprocess
def learn(data): return numpy.eye(8, k=int(subprocess.check_output(["cat", "graph.txt"])))
"""
FED = "_target_: bidasim.methods.builtin.ida_means\nadjustment: o\ness: 1.0\ncpdag:\n  _target_: reader.learn\n"
# Each file's text for a value, and the methods that show the value.
FILES = {
    "helper.py": ("VALUE = {}", ["imported"]),
    "late.py": ("VALUE = {}", ["by_name", "by_name_too"]),
    "scripts/value.py": ("VALUE = {}", ["by_path"]),
    "unlisted.txt": ("{}", ["unlisted"]),
    "listed.txt": ("{}", ["listed", "beside"]),
    "learner.py": ("import numpy\ndef fixed(data): return numpy.eye(8, k={})", ["named_learner"]),
    "graph.txt": ("{}", ["reading_learner"]),
}
SHOWING = [method for _, methods in FILES.values() for method in methods]
ALL = f"methods=[{','.join(SHOWING)},own_scratch,fed,fed_too,marginal]"


def write(name, value):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(FILES[name][0].format(value))


@pytest.fixture(autouse=True)
def project(sweep, tmp_path):
    configs = dict.fromkeys([*SHOWING, "own_scratch"], "") | dict.fromkeys(["listed", "beside"], "files: [listed.txt]")
    edits = [[str(tmp_path / name), FILES[name][0].format(2)] for name in FILES]
    add_methods(
        tmp_path, METHODS, configs | {"reading_learner": "files: [graph.txt]", "editor": f"edits: {json.dumps(edits)}"}
    )
    Path("reader.py").write_text(READER)
    Path("conf/method/fed.yaml").write_text(FED + "  files: [graph.txt]")
    Path("conf/method/fed_too.yaml").write_text(FED + "files: [graph.txt]")
    for name in FILES:
        write(name, 1)


def seen(folder="out"):
    return {method: set(rows["saw"]) for method, rows in load_records(folder).dropna(subset="saw").groupby("method")}


def test_each_edit_recomputes_what_loaded_it_and_says_why(sweep):
    grid = [ALL, "replicates=2"]
    sweep(*grid)
    for name, (_, methods) in FILES.items():
        write(name, 2)
        # All that lie in mine.py import helper.py.
        hit = {"helper.py": [*SHOWING, "own_scratch"], "graph.txt": [*methods, "fed", "fed_too"]}.get(name, methods)
        assert (
            f"Would compute {2 * len(hit)} of 26 runs, into out.\n  {2 * len(hit)} because {name} changed ({hit[0]}"
            in (sweep(*grid, "--dry-run"))
        )
        write(name, 1)
    Path("helper.py").write_text('"""A docstring."""\nVALUE = ( 1 )  # and a comment')
    assert "Computed 0 runs" in sweep(*grid) and not Path("out/history").exists()

    before = metrics_of("out")
    for name in FILES:
        write(name, 2)
    assert "Computed 24 runs and reused 2" in (printed := sweep(*grid)) and "stay in out/history/1" in printed
    assert seen() == {method: {2} for method in SHOWING} | {"own_scratch": {1}}
    assert (metrics_of("out") != before)["mse_effect"].unstack()[["fed", "fed_too"]].all(axis=None)
    assert metrics_of("out/history/1").equals(before)
    for name in FILES:
        write(name, 1)
    assert "Computed 0 runs" in sweep(*grid) and metrics_of("out").equals(before)


def test_edits_during_a_sweep_do_not_reach_it(sweep):
    Path("editing").touch()
    loaded_early = ["by_name", "by_path", "named_learner", "reading_learner"]
    methods = f"methods=[{','.join(loaded_early)},editor,imported,by_name_too,listed,beside]"
    sweep(methods, "replicates=3")
    assert Path("listed.txt").read_text() == "2" and set.union(*seen().values()) == {1}
    assert load_records("out").query("method != 'editor'")["outdated"].isna().all()
    assert "Would compute 27 of 27" in sweep(methods, "replicates=3", "--dry-run")


def test_a_read_that_passes_the_snapshot_by_is_marked(sweep, tmp_path):
    source = f"""
def absolute(task):
    value = float(open({str(tmp_path / "listed.txt")!r}).read())
    __import__("os").system("echo 2 > {tmp_path / "listed.txt"}")
    return Estimate(np.eye(8), info={{"saw": value}})"""
    add_methods(tmp_path, source, {"absolute": "files: [listed.txt]"}, module="other")
    assert "listed.txt changed during the sweep" in sweep("methods=[absolute]", "replicates=2")
    records = load_records("out")
    assert records["outdated"].notna().tolist() == (records["saw"] == 2).tolist() == [True, True]


def test_a_stale_pyc_is_not_trusted(sweep):
    py_compile.compile("late.py")
    before = os.stat("late.py")
    write("late.py", 2)
    os.utime("late.py", ns=(before.st_atime_ns, before.st_mtime_ns))
    sweep("methods=[by_name]")
    assert seen() == {"by_name": {2}}


class Killed(BaseException):
    """After this nothing more is written, as after kill -9."""


def stop_after(patch, results, how):
    save, left = Ledger.save, iter(range(results))

    def saving(*arguments):
        if next(left, None) is None:
            if how is Killed:
                patch.setattr(Ledger, "write_records", lambda ledger: None)
            raise how
        save(*arguments)

    patch.setattr(Ledger, "save", saving)


def test_records_that_await_replacement_stay_readable_and_marked(sweep, monkeypatch):
    grid = ["methods=[imported,marginal]", "replicates=3"]
    sweep(*grid)
    write("helper.py", 2)
    assert "Computed 0 runs" in sweep(*grid, "keep=all") and seen() == {"imported": {1}}
    assert load_records("out")["outdated"].str.contains("kept from bidasim .* helper.py changed").sum() == 3
    assert "Would compute 3" in sweep(*grid, "keep=release", "--dry-run")
    with monkeypatch.context() as patch:
        stop_after(patch, 1, KeyboardInterrupt)
        sweep(*grid, expect=130)
    with pytest.warns(Notice, match="2 records of out are outdated: helper.py changed"):
        rows = load_records("out").query("method == 'imported'")
    assert sorted(zip(rows["saw"], rows["outdated"].fillna(""))) == [(1, "helper.py changed")] * 2 + [(2, "")]
    assert seen("out/history/1") == {"imported": {1}}


@pytest.mark.parametrize("seed", [1])  # each sequence takes over a minute; add seeds when changing how runs are keyed
def test_any_sequence_of_edits_grids_and_kills_gives_a_fresh_folders_records(sweep, monkeypatch, seed):
    rng, values, earlier, fresh = random.Random(seed), dict.fromkeys(FILES, 1), [], {}
    methods, grid = [*SHOWING, "fed", "marginal"], []
    steps = ["edit", "edit", "revert", "revert", "grid", "grid", "kill", "interrupt", "share"]
    for step in ["grid", *rng.sample(steps, len(steps))]:
        if step in ("edit", "kill", "interrupt"):
            earlier.append(values)
            values = values | {name: 3 - values[name] for name in rng.sample(sorted(FILES), 2)}
        elif step == "revert" and earlier:
            values = rng.choice(earlier)
        elif step == "grid":
            grid = [f"methods=[{','.join(rng.sample(methods, 9))}]", f"replicates={rng.randint(1, 2)}"]
        elif step == "share":
            shutil.rmtree("out/pieces")
        for name, value in values.items():
            write(name, value)
        if step in ("kill", "interrupt"):
            with monkeypatch.context() as patch, contextlib.suppress(Killed):
                stop_after(patch, rng.randint(0, 2), Killed if step == "kill" else KeyboardInterrupt)
                sweep(*grid, expect=None)
            continue
        sweep(*grid)
        if (state := tuple(values.values())) not in fresh:
            sweep(f"methods=[{','.join(methods)}]", "replicates=2", f"output=fresh{len(fresh)}")
            fresh[state] = metrics_of(f"fresh{len(fresh)}")
        found = metrics_of("out")
        assert len(found) == 9 * int(grid[1][-1]) and found.equals(fresh[state].loc[found.index]), (step, values)
        assert load_records("out")["outdated"].isna().all()
