"""COCO's archive, played by a loopback server that serves logs of our own."""

import hashlib
import shutil
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from helpers import SAMPLES

from tools.records import read_rows
from trego.analysis import load
from trego.analysis._importers import archive as _archive

RUN = SAMPLES / "run-1"


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A folder laid out like the archive, whose files' checksums are made the expected ones."""
    for name, entry in _archive.ARCHIVE.items():
        made = shutil.make_archive(tmp_path / name, "gztar", RUN / "coco", "random")
        (path := tmp_path / "mirror" / entry.path).parent.mkdir(parents=True, exist_ok=True)
        content = Path(made).read_bytes()
        path.write_bytes(content)
        digest = hashlib.sha256(content).hexdigest()
        monkeypatch.setitem(_archive.ARCHIVE, name, entry._replace(sha256=digest))
    return tmp_path / "mirror"


@pytest.fixture
def server(mirror, monkeypatch):
    """Its URL, to which a behaviour is appended, and the requests it has had."""
    requests, released = [], threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            _, behaviour, path = self.path.split("/", 2)
            if behaviour == "absent" or not (mirror / path).exists():
                return self.send_error(404)
            content = (mirror / path).read_bytes()
            self.send_response(200)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            sent = {"good": content, "corrupt": content[::-1]}.get(behaviour, content[:50])
            self.wfile.write(sent)
            if behaviour == "stalled":
                released.wait(30)

        def log_message(self, *arguments):
            pass

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as http:
        threading.Thread(target=http.serve_forever, args=(0.02,)).start()
        yield f"http://127.0.0.1:{http.server_port}", requests
        released.set()
        http.shutdown()


@pytest.mark.slow
def test_a_good_download_is_cached_and_drawn(server, plot_suite, tmp_path):
    url, requests = server
    assert plot_suite("--fetch", "--mirror", f"{url}/good")[0] == 0
    assert plot_suite(RUN, "--mirror", f"{url}/good", "--out", tmp_path / "report")[0] == 0
    assert len(requests) == 3
    assert {row["solver"] for row in read_rows(tmp_path / "report/scores.csv")} > {
        *_archive.ARCHIVE
    }


@pytest.mark.parametrize(
    ("behaviour", "words"),
    [
        ("corrupt", "sha256"),
        ("truncated", "truncated"),
        ("absent", "404"),
        ("stalled", "timed out"),
    ],
)
@pytest.mark.usefixtures("blank_figures")
def test_a_bad_download_is_named_and_not_kept(behaviour, words, server, plot_suite, monkeypatch):
    monkeypatch.setattr(_archive, "STALL_SECONDS", 0.3 if behaviour == "stalled" else 20)
    code, output = plot_suite("--mirror", f"{server[0]}/{behaviour}")
    assert code == 1
    assert output.count(words) == 3
    assert not any(_archive._cache_path("MCS").parent.iterdir())


@pytest.mark.slow
def test_figures_are_drawn_when_the_download_fails(server, plot_suite, tmp_path):
    assert plot_suite(RUN, "--mirror", f"{server[0]}/absent", "--out", tmp_path / "report")[0] == 1
    solvers = {row["solver"] for row in read_rows(tmp_path / "report" / "scores.csv")}
    assert solvers == {"random", "cautious", "best09"}


@pytest.mark.usefixtures("blank_figures")
def test_a_folder_serves_as_the_mirror_and_a_damaged_cache_is_not_trusted(mirror, plot_suite):
    assert plot_suite("--mirror", mirror)[0] == 0
    _archive.cached("MCS").write_bytes(b"damaged")
    assert _archive.cached("MCS") is None
    assert plot_suite("--mirror", mirror / "bbob")[0] == 0
    assert _archive.cached("MCS")


@pytest.mark.parametrize("is_served", [True, False])
@pytest.mark.usefixtures("blank_figures")
def test_dts_cma_is_found_where_older_archives_keep_it(is_served, mirror, server, plot_suite):
    (mirror / "bbob" / "2018").rename(mirror / "bbob" / "2018-others")
    assert plot_suite("--mirror", f"{server[0]}/good" if is_served else mirror)[0] == 0
    assert _archive.cached("DTS-CMA-ES")


@pytest.mark.usefixtures("blank_figures")
def test_nothing_else_is_drawn_under_the_archives_names(plot_suite, tmp_path):
    shutil.copytree(RUN / "coco" / "random", tmp_path / "MCS")
    plot_suite(tmp_path / "MCS", "--out", tmp_path / "report")
    assert read_rows(tmp_path / "report/scores.csv")[0]["solver"] == "MCS (not from COCO's archive)"


@pytest.fixture
def listed(mirror, tmp_path, monkeypatch):
    """The mirror with a list of its entries, and an empty cache."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    entry = _archive.ARCHIVE["MCS"]
    rows = [("_url_", "x")]
    for path in ("2009/BIPOP-CMA-ES_hansen_noiseless.tgz", "2009/DE_a.tgz", "2012/DE_b.tgz"):
        (mirror / "bbob" / path).parent.mkdir(exist_ok=True)
        shutil.copy(mirror / entry.path, mirror / "bbob" / path)
        rows.append((path, entry.sha256, 1))
    (mirror / "bbob" / "coco_archive_definition.txt").write_text(repr(rows))
    monkeypatch.setitem(_archive.ARCHIVE, "MCS", entry._replace(sha256="0"))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.usefixtures("listed")
def test_any_entry_is_downloaded_by_name_once(server, run_suite, tmp_path):
    (url, requests), run = server, tmp_path / "run"
    run_suite("--solver", "random", "--dim", 2, "--functions", 1, "--budget", 2, "--out", run)
    against = ["coco:2009/BIPOP-CMA-ES", "modern:bads"]
    for _ in range(2):
        solvers = set(load(run, against=against, mirror=f"{url}/good").runs()["solver"])
        assert len(requests) == 2 and {"BIPOP-CMA-ES", "bads", "random"} <= solvers


@pytest.mark.usefixtures("listed")
@pytest.mark.parametrize(
    ("name", "cause"),
    [("2009/BIPOP-CMAES", "nearest: 2009/BIPOP-CMA-ES"), ("DE", "may mean 2009/DE_a, 2012/DE_b")],
)
def test_an_entry_that_is_misspelt_or_ambiguous_gets_the_names(name, cause, server):
    with pytest.raises(ValueError, match=cause):
        load(RUN, against=f"coco:{name}", mirror=f"{server[0]}/good")


@pytest.mark.usefixtures("listed")
def test_an_entry_with_another_hash_or_no_network_is_refused(mirror):
    (mirror / "bbob/2009/DE_a.tgz").write_bytes(b"other")
    with pytest.raises(ValueError, match="sha256"):
        load(RUN, against="coco:2009/DE", mirror=mirror)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(ValueError, match=r"cannot be reached\. Is there a network"):
            load(RUN, against="coco:2012/DE", mirror=f"http://127.0.0.1:{deaf.getsockname()[1]}")
