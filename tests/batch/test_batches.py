import json
import multiprocessing
import os

import pytest

from penaltysolve.batch.sources import largest_first, model_files
from penaltysolve.job.request import Job
from penaltysolve.job.run import run_job
from tests.support.command import (
    INFEASIBLE,
    PLANT,
    install_plugins,
    invoke,
    json_lines,
    write_model,
)


def statuses(run):
    return {os.path.basename(record["file"]): record["status"] for record in json_lines(run.stdout)}


def test_a_folder_makes_one_table_and_the_highest_code(tmp_path):
    write_model(tmp_path / "plant.mps")
    write_model(tmp_path / "deep" / "other.MPS", text=INFEASIBLE)
    write_model(tmp_path / "bad.mps", text="ROWS\n")
    run = invoke(tmp_path)
    heading, *lines, _, tally = run.stdout.splitlines()
    assert heading.startswith("Name       Rows   Cols   Nonzeros  BR      Optimal Value  Status")
    assert [(line.split()[0], line[58:].split()[0]) for line in lines] == [
        ("bad", "error"),
        ("PLANT", "optimal"),
        ("other", "infeasible"),
    ]
    assert tally.startswith("3 models: 1 optimal, 1 infeasible, 1 error")
    assert run.exit_code == 4 and run.stderr.startswith(f"{tmp_path / 'bad.mps'}:1: ")


def test_folders_give_each_model_once(tmp_path):
    wanted = [str(write_model(tmp_path / name)) for name in ("a.lp", "b.mps.gz", "sub/c.min")]
    for name in ("notes.txt", ".hidden.mps", ".git/d.mps"):
        write_model(tmp_path / name)
    assert model_files([str(tmp_path), wanted[0], "-", "-"]) == [*wanted, "-"]


def test_an_empty_folder_is_an_error(tmp_path):
    run = invoke(tmp_path)
    assert run.exit_code == 3 and run.stderr.endswith(": the folder holds no model file\n")


def test_big_files_start_first(tmp_path):
    files = [str(write_model(tmp_path / f"{size}.mps", text="*" * size)) for size in (5, 50, 20)]
    ordered = largest_first([Job(file) for file in ["absent", *files]])
    assert [job.file for job in ordered] == [files[1], files[2], files[0], "absent"]


@pytest.mark.parametrize("jobs", [1, 2, 0])
def test_a_dead_worker_costs_its_model_only(tmp_path, monkeypatch, jobs):
    monkeypatch.syspath_prepend(install_plugins(tmp_path / "site"))
    names = {"a": "CRASH", "b": "PLANT", "c": "CRASH", "d": "FAULT", "e": "MEMORY", "f": "PLANT"}
    models = [write_model(tmp_path / file, name) for file, name in names.items()]
    run = invoke(*models, "-", "--method", "scripted", "--jobs", jobs, "--json", input=PLANT)
    assert statuses(run) == dict.fromkeys("acde", "error") | dict.fromkeys("bf-", "optimal")
    assert run.exit_code == 3 and run.stderr.count("killed by signal 9") == 2
    assert not multiprocessing.active_children()


def test_workers_can_be_spawned_as_on_other_systems(tmp_path, monkeypatch):
    monkeypatch.setattr("penaltysolve.batch.pool.START_METHOD", "spawn")
    run = invoke(write_model(tmp_path / "a.mps"), write_model(tmp_path / "b.mps"), "--json")
    assert statuses(run) == {"a.mps": "optimal", "b.mps": "optimal"}


def test_equal_names_do_not_collide(tmp_path):
    names = ("a/m.mps", "b/m.mps", "b/M.lp", "b/pilot.ja.mps")
    models = [str(write_model(tmp_path / name)) for name in names]
    run = invoke(*models, "--output-dir", tmp_path / "new" / "out", "--jobs", 2)
    written = {f.name.lower(): json.loads(f.read_text()) for f in (tmp_path / "new/out").iterdir()}
    assert sorted(solution["file"] for solution in written.values()) == sorted(models)
    assert "pilot.ja.json" in written and models[0] in run.stdout


def test_resume_skips_only_proved_answers_to_the_same_question(tmp_path):
    folder, out = tmp_path / "in", tmp_path / "out"
    for name in "abcd":
        write_model(folder / f"{name}.mps")
    write_model(folder / "e.mps", text=INFEASIBLE)

    def rewritten(*words, code=4):
        before = {file.stem: file.stat().st_ino for file in out.glob("*")}
        run = invoke(folder, "--output-dir", out, "--resume", "--json", "--no-presolve", *words)
        assert run.exit_code == code and len(statuses(run)) == 5
        return {f.stem for f in out.iterdir() if f.stat().st_ino != before.get(f.stem)}

    assert rewritten("--iteration-limit", 0, code=6) == set("abcde")
    assert rewritten() >= set("abcd")
    assert rewritten("--time-limit", 50, "--jobs", 2) == set()
    write_model(folder / "a.mps", text=PLANT.replace("18", "17"))
    (out / "b.json").write_text("{")
    (out / "c.json").unlink()
    assert rewritten() == set("abc")
    assert rewritten("--maximize") == set("abcde")


def test_resume_still_prints_listings(tmp_path):
    words = [write_model(tmp_path / "m.mps"), "--output-dir", tmp_path, "--resume"]
    invoke(*words)
    assert "\nCOLUMNS\n" in invoke(*words, "--print-solution").stdout


@pytest.mark.parametrize(("words", "threads"), [([], 1), (["--threads", 3], 3)])
def test_each_job_has_one_thread_unless_told_otherwise(tmp_path, monkeypatch, words, threads):
    seen = []

    def note(jobs, *_):
        seen.extend(job.settings.threads for job in jobs)
        yield from ((job, run_job(job)) for job in jobs)

    monkeypatch.setattr("penaltysolve.batch.run.run_in_processes", note)
    invoke(write_model(tmp_path / "a.mps"), write_model(tmp_path / "b.mps"), *words)
    assert seen == [threads] * 2
