"""Logs on which other harnesses have reported wrong numbers, or failed."""

import gzip
import re
import shutil
import tarfile
import zipfile

import numpy as np
import pytest
from helpers import run_command

from tools.records import read_rows
from trego.analysis._errors import InputError
from trego.analysis._importers.loading import Loader

F8_IN_3D = "data_f8/bbobexp_f8_DIM3"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    out = tmp_path_factory.mktemp("made")
    for name, budget, instances in (("real", 20, "1-2"), ("trial", 2, "1-3"), ("more", 20, "3")):
        flags = "--dim", "3,5", "--functions", "1,8", "--instances", instances, "--budget", budget
        assert not run_command(
            "run-suite", "--solver=random", *flags, "--out", out / name
        ).returncode
    return lambda name, to: shutil.copytree(out / name / "coco" / "random", to)


@pytest.fixture
def logs(made, tmp_path):
    return made("real", tmp_path / "theirs")


@pytest.fixture
def load(tmp_path_factory):
    def hits_and_warnings(path):
        loader = Loader(tmp_path_factory.mktemp("scratch"))
        hits = {
            data.name: {key: cell.hits["standard"].tolist() for key, cell in data.cells.items()}
            for data in loader.load(path)
        }
        return hits, "\n".join(loader.warnings)

    return hits_and_warnings


def rewrite(logs, pattern, change):
    for path in logs.rglob(pattern):
        changed = change(path.read_text())
        path.write_bytes(changed if isinstance(changed, bytes) else changed.encode())


@pytest.mark.parametrize("suite_key", ["", "suite = 'bbob-biobj', "])
def test_bi_objective_logs_are_measured_from_todays_best_hypervolume(suite_key, tmp_path_factory):
    tmp_path = tmp_path_factory.mktemp("theirs")
    (tmp_path / "pair").mkdir()
    (tmp_path / "a_hyp.info").write_text(
        f"{suite_key}algorithm = 'A', indicator = 'hyp', folder = 'pair'\n% \n"
        "function =  1, dim =  2, f01_d02_hyp.dat, 2:6|2.3e-01, 3:9|-2.0e-04, 11:1|5.0e-01\n"
    )
    head = "%\n% index = 0\n% instance = {}, reference value = {}\n% function evaluation | value\n"
    (tmp_path / "pair" / "f01_d02_hyp.dat").write_text(
        f"{head.format(2, 0.83)}1\t8.1e-01\t8.9e-01\n5\t2.3e-01\t2.5e-01\n"
        f"{head.format(3, 0.8)}9\t-2e-04\t-1e-04\n{head.format(11, 1.0)}1\t0.5\t0.6\n"
    )
    loader = Loader(tmp_path_factory.mktemp("scratch"))
    (data,) = loader.load(tmp_path)
    first, second = (run.progress for run in data.runs)  # two spheres have a volume of 5/6
    assert first.evaluations.tolist() == [1, 5] and first.length == 6
    assert first.bests == pytest.approx(np.array([0.81, 0.23]) + 5 / 6 - 0.83, abs=1e-6)
    assert second.best == pytest.approx(5 / 6 - 0.8002, abs=1e-6)
    assert "left out 1 runs of problems that bbob-biobj lacks" in " ".join(loader.warnings)


@pytest.mark.parametrize("key", ["suite = 'toy'", "suite = 'bbob', maximization = 'T'"])
def test_logs_of_other_kinds_are_refused_by_name(key, logs, load):
    rewrite(logs, "*.info", lambda text: text.replace("suite = 'bbob'", key))
    with pytest.raises(InputError, match=r"toy|maximized"):
        load(logs)


@pytest.mark.parametrize("suffix", [".tdat", ".dat"])
def test_a_missing_file_is_named_and_the_rest_is_kept(suffix, logs, load):
    expected = load(logs)[0]
    (logs / f"{F8_IN_3D}{suffix}").unlink()
    hits, warnings = load(logs)
    if suffix == ".dat":
        del expected["theirs"][3, 8]
    assert hits == expected
    assert f"{F8_IN_3D}{suffix}" in warnings


def test_a_run_that_a_kill_left_unlisted_is_left_out(logs, load):
    expected = load(logs)[0]["theirs"][5, 8][:1]
    rewrite(logs, "*f8.info", lambda text: text.rpartition(", 2:")[0])
    hits, warnings = load(logs)
    assert hits["theirs"][5, 8] == expected
    assert "no .info file lists, left out (data_f8/bbobexp_f8_DIM5.dat)" in warnings


@pytest.mark.parametrize("real", ["real", "more"])
def test_a_trial_beside_the_real_run_is_kept_apart(real, made, load, tmp_path):
    trial = made("trial", tmp_path / "exdata" / "X")
    if real == "more":  # on other instances, so that only their budgets tell them apart
        rewrite(trial, "*.info", lambda text: text.replace(", 3:", ", 4:"))
    alone = load(made(real, tmp_path / "exdata" / "X-0001"))[0]["X-0001"]
    hits = load(tmp_path / "exdata")[0]
    assert (set(hits), hits["exdata/X-0001"]) == ({"exdata/X", "exdata/X-0001"}, alone)


def test_batches_of_one_experiment_are_joined(made, load, tmp_path):
    made("real", tmp_path / "exdata" / "X"), made("more", tmp_path / "exdata" / "X-0001")
    hits, warnings = load(tmp_path / "exdata")
    assert (len(hits["exdata"][3, 1]), "budgets" in warnings) == (3, False)


def test_a_trial_of_another_name_and_other_problems_brings_a_warning(made, load, tmp_path):
    made("more", tmp_path / "exdata" / "final")
    trial = made("trial", tmp_path / "exdata" / "quick")
    rewrite(trial, "*.info", lambda text: text.replace(", 3:", ", 4:"))
    assert "very different budgets" in load(tmp_path / "exdata")[1]


@pytest.mark.usefixtures("blank_figures")
def test_logs_that_lack_functions_or_instances_are_marked(logs, plot_suite, tmp_path):
    rewrite(logs, "*f8.info", lambda text: text.rpartition(", 2:")[0])
    output = plot_suite(logs, "--out", tmp_path / "report")[1]
    assert "theirs is missing 45 runs in 5-D" in output
    assert "at most in 3-D, where COCO asks for 15" in output
    missing = [row["missing"] for row in read_rows(tmp_path / "report" / "scores.csv")]
    assert missing == ["44", "0", "45", "0"]


def as_iohexperimenter(text):
    header = '"function evaluation" "current f(x)" "best-so-far f(x)" "current af(x)+b"'
    return re.sub(r"(?m)^%.*", header, text)


@pytest.mark.parametrize(
    ("pattern", "change"),
    [
        ("*.*", lambda text: text.encode("utf-8-sig")),
        ("*.*", lambda text: text.replace("\n", "\r\n").encode("utf-16")),
        ("*.*", lambda text: text.encode("utf-16-be")),
        ("*.*", lambda text: text.replace("\n", "\r")),
        ("*.*", lambda text: re.sub(r"(\d)\.(\d+e)", r"\1,\2", text)),
        ("*.info", lambda text: text.replace("% ", "% é\x85 DIM = 9").encode("latin-1")),
        ("*.info", lambda text: text.replace("'bbob'", "'BBOB'").replace("'", '"')),
        ("*.info", lambda text: text.replace("suite = 'bbob', ", "").replace("data_f", "DATA_F")),
        ("*.dat", as_iohexperimenter),
        ("*.dat", lambda text: re.sub(r"(?m)^(%.*\n)", r"\g<1>1 0 1.#INF -1.#IND 1.#QNAN\n", text)),
        ("*.dat", lambda text: text.replace(" ", "\t").replace("\n", "\n\n")),
    ],
)
def test_logs_read_the_same_however_they_were_saved(pattern, change, logs, load):
    expected = load(logs)
    rewrite(logs, pattern, change)
    assert load(logs) == expected


def test_a_damaged_row_is_refused_with_its_file_and_line(logs, load):
    rewrite(logs, "*f8_DIM3.dat", lambda text: text.replace("\n1 0 +", "\n1 0 x", 1))
    with pytest.raises(InputError, match=rf"{F8_IN_3D}\.dat, line 2, has 'x"):
        load(logs)


def test_linked_folders_are_followed_once(logs, load, tmp_path):
    expected = load(logs)
    (logs / "data_f8").symlink_to(shutil.move(logs / "data_f8", tmp_path / "scratch disk"))
    (logs / "again").symlink_to(logs)
    (logs / "up").symlink_to(tmp_path)
    (logs / "also_f1").symlink_to(logs / "data_f1")
    assert load(logs) == expected
    shutil.rmtree(tmp_path / "scratch disk")
    hits, warnings = load(logs)
    assert set(hits["theirs"]) == {(3, 1), (5, 1)}
    assert "data_f8 is a link" in warnings


@pytest.mark.parametrize("member", ["big.dat", "big.bin", "a long name", "zip"])
def test_an_archive_that_declares_20_gb_is_refused_with_nothing_left(member, tmp_path):
    path = tmp_path / "big.tgz"
    if member == "zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("big.dat", "0")
            archive.filelist[0].file_size = 20 * 10**9
    else:  # its data are absent, so reading on would give another error
        header = tarfile.TarInfo(member)
        header.size = 20 * 10**9
        header.type = tarfile.GNUTYPE_LONGNAME if member == "a long name" else tarfile.REGTYPE
        path.write_bytes(gzip.compress(header.tobuf(tarfile.GNU_FORMAT) + bytes(4096)))
    (scratch := tmp_path / "scratch").mkdir()
    with pytest.raises(InputError, match="20,000 MB or more; the limit is 200 MB"):
        Loader(scratch).load(path)
    assert not any(scratch.iterdir())
