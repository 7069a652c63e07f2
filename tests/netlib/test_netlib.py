import gzip
import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from xml.etree import ElementTree

import pytest

from penaltysolve.netlib import catalogue
from tests.formats.emps_packer import MPS, PACKED
from tests.support.command import INFEASIBLE, PLANT, invoke, json_lines, write_model
from tests.support.data import ROOT, expected, model_path

MODEL = PLANT.encode()


@pytest.fixture
def collection(tmp_path, monkeypatch):
    """A collection of three copies of a small model, in place of Netlib."""
    digest = hashlib.sha256(MODEL).hexdigest()
    rows = [f"{name}\t-36\t{len(MODEL)}\t{digest}\t-\n" for name in ("one", "two", "three")]
    table = tmp_path / "table.tsv"
    table.write_text("# credit\nheadings\n" + "".join(rows))
    monkeypatch.setattr(catalogue, "TABLE", table)
    monkeypatch.setattr("penaltysolve.netlib.fetch.PAUSES", (0, 0.001, 0.002))
    return tmp_path / "models"


@pytest.fixture
def server(monkeypatch):
    """Answers each path with the next of `server.replies[path]`: a status, or (body, length)."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            reply = (server.replies.get(self.path) or [404]).pop(0)
            if isinstance(reply, int):
                return self.send_error(reply)
            self.send_response(200)
            self.send_header("Content-Length", str(reply[1]))
            self.end_headers()
            self.wfile.write(reply[0])

        def log_message(self, *_):
            pass

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.replies, server.url = {}, f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def whole(body):
    return body, len(body)


def fetch(source, folder, *names):
    return invoke("netlib", "fetch", *names, "--from", source, "--dir", folder)


def stored(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*")}


def test_table_matches_the_public_models(tmp_path):
    source = model_path("netlib", "afiro").parent
    optima = {row["file"][: -len(".mps.gz")]: float(row["objective"]) for row in expected("netlib")}
    assert {problem.name: problem.optimum for problem in catalogue.all_problems()} == optima
    assert "94 fetched, 0 already there, 0 missing" in fetch(source, tmp_path).stdout
    run = invoke("netlib", "run", "AFIRO", "sc50?", "e226.mps", "--dir", tmp_path)
    assert run.exit_code == 0 and "4 of 4 passed" in run.stdout


def test_netlibs_own_packing(collection, server, tmp_path):
    digest = hashlib.sha256(MPS.encode()).hexdigest()
    catalogue.TABLE.write_text(f"headings\none\t0\t{len(MPS)}\t{digest}\t-\n")
    server.replies["/one"] = [whole(PACKED.encode())]
    assert fetch(server.url, collection).exit_code == 0
    assert stored(collection) == {"one.mps": MPS.encode()}
    (tmp_path / "one.gz").write_bytes(gzip.compress(PACKED.replace("LIM 1", "LIM 2").encode()))
    run = fetch(tmp_path, tmp_path / "other")
    assert run.exit_code == 3 and "does not match its checksum" in run.stderr


def test_a_file_from_netlib_itself(tmp_path):
    assert fetch(model_path("written", "25fv47.gz").parent, tmp_path, "25fv47").exit_code == 0
    assert (tmp_path / "25fv47.mps").read_text().startswith("NAME          25FV47\nROWS\n")


def test_default_folder(tmp_path, monkeypatch):
    assert catalogue.default_folder() == ROOT / "netlib_data"
    monkeypatch.setattr(catalogue, "__file__", str(tmp_path / "site/penaltysolve/netlib/c.py"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    assert catalogue.default_folder() == tmp_path / "penaltysolve" / "netlib"


def test_unknown_name_gets_a_hint(tmp_path):
    run = invoke("netlib", "run", "afirro", "--dir", tmp_path)
    assert run.exit_code == 2 and "did you mean afiro" in run.stderr


def test_fetch_from_a_folder_keeps_sound_files_and_mends_others(tmp_path, collection):
    source = write_model(tmp_path / "source" / "one.mps", "{name}").parent
    (source / "two.mps.gz").write_bytes(gzip.compress(MODEL))
    (source / "three.mps.gz").write_bytes(gzip.compress(MODEL + b"more"))
    run = fetch(source, collection)
    assert run.exit_code == 3 and run.stderr.startswith("three: ") and "SHA-256" in run.stderr
    assert stored(collection) == {"one.mps": MODEL, "two.mps": MODEL}
    (collection / "one.mps").write_text("spoilt")
    run = fetch(source, collection, "one", "two")
    assert run.exit_code == 0 and "1 fetched, 1 already there" in run.stdout
    assert stored(collection)["one.mps"] == MODEL


def test_fetch_from_a_server_tries_again(server, collection):
    server.replies["/one.mps"] = [503, whole(MODEL)]
    server.replies["/two.mps.gz"] = [whole(gzip.compress(MODEL))]
    server.replies["/three.mps"] = [(MODEL[:9], len(MODEL)), whole(MODEL)]
    assert fetch(server.url + "/", collection).exit_code == 0
    assert stored(collection) == {f"{name}.mps": MODEL for name in ("one", "two", "three")}


@pytest.mark.parametrize(
    "replies, message",
    [
        ([], "not at"),
        ([403], "HTTP 403"),
        ([500] * 3, "HTTP 500"),
        ([whole(b"<html>Sign in</html>")], "SHA-256"),
        ([whole(gzip.compress(MODEL)[:-20])], "SHA-256"),
        ([(MODEL[:9], len(MODEL))] * 3, "cut short"),
    ],
)
def test_a_bad_download_costs_that_model_only(server, collection, replies, message):
    server.replies = {"/one.mps": list(replies), "/two.mps": [whole(MODEL)]}
    run = fetch(server.url, collection, "one", "two")
    assert run.exit_code == 3 and message in run.stderr
    assert stored(collection) == {"two.mps": MODEL}


def test_a_dead_source_is_reported_once(tmp_path, server, collection):
    server.shutdown()
    server.server_close()
    for source in (server.url, tmp_path / "absent"):
        run = fetch(source, collection)
        assert run.exit_code == 3 and len(run.stderr.splitlines()) == 1
        assert "3 missing" in run.stdout


def test_run_without_models_says_how_to_get_them(collection):
    run = invoke("netlib", "run", "--dir", collection)
    assert run.exit_code == 3 and "penaltysolve netlib fetch" in run.stderr


def test_run_fails_on_a_wrong_optimum(collection):
    write_model(collection / "one.mps")
    write_model(collection / "two.mps", text=PLANT.replace("18", "18.00001"))
    words = ["netlib", "run", "one", "two", "--dir", collection]
    run = invoke(*words)
    assert [line.split()[-1] for line in run.stdout.splitlines()[:3]] == ["Verdict", "ok", "WRONG"]
    assert run.exit_code == 7 and "1 of 2 passed" in run.stdout
    assert [record["passed"] for record in json_lines(invoke(*words, "--json").stdout)] == [1, 0]
    assert invoke(*words, "-q").output.startswith("two: the objective is -36.0000")


def test_junit_tells_failures_from_errors(tmp_path, collection):
    folder = collection / "<&\x1b>"
    write_model(folder / "one.mps")
    write_model(folder / "two.mps", text=INFEASIBLE)
    run = invoke("netlib", "run", "--dir", folder, "--junit", tmp_path / "j.xml", "-m", "l1", "-j2")
    suite = ElementTree.parse(tmp_path / "j.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["3", "1", "1"]
    kinds = {case.get("name"): [child.tag for child in case] for case in suite}
    assert kinds == {"one": [], "two": ["failure"], "three": ["error"]}
    assert run.exit_code == 4 and "<&\\x1b>" in suite.find("*/error").get("message")
