import json
import tarfile

import pytest
from helpers import ROOT, SMALL

from tools.publish import _archive, publish
from tools.records import read_rows
from tools.track import renew
from tools.verify import Published, verify
from trego._records.store import RunStore
from trego.experiments._errors import UsageError


@pytest.fixture
def archives(run_suite, tmp_path):
    run_suite("--solver", "random", "--solver", "cobyqa", *SMALL, "--out", tmp_path / "run")
    return publish(RunStore(tmp_path / "run"), tmp_path / "data")


def edit_manifest(archive, change):
    with tarfile.open(archive) as tar:
        files = {m.name.partition("/")[2]: tar.extractfile(m).read() for m in tar}
    manifest = json.loads(files["manifest.json"])
    change(manifest, *manifest["solvers"].values())
    files["manifest.json"] = json.dumps(manifest).encode()
    archive.write_bytes(_archive(archive.stem, files))


@pytest.mark.usefixtures("blank_figures")
def test_archives_give_the_same_scores_as_their_folder(archives, plot_suite, tmp_path):
    plot_suite(tmp_path / "run", "--out", tmp_path / "a")
    plot_suite(*archives, "--out", tmp_path / "b")
    assert read_rows(tmp_path / "a" / "scores.csv") == read_rows(tmp_path / "b" / "scores.csv")


def test_tracked_files_are_renewed_as_they_are_but_for_cpu_times(tmp_path):
    for folder, text in ((tmp_path, "old"), (tmp_path / "report", "new")):
        (folder / "figures").mkdir(parents=True)
        (folder / "figures" / "ertd.png").write_text(text)
        (folder / "scores.csv").write_text(f"solver,cpu_s_per_run,P(5),low\n{text},1.5,0.500,\n")
    (tmp_path / "report" / "other.csv").write_text("solver\n")
    renew(tmp_path)
    assert (tmp_path / "scores.csv").read_text() == "solver,P(5),low\nnew,0.500,\n"
    assert (tmp_path / "figures" / "ertd.png").read_text() == "new"
    assert not (tmp_path / "other.csv").exists()


def test_an_unfinished_study_is_not_published(run_suite, tmp_path):
    run_suite("--solver", "random", *SMALL, "--shard", "1/2", "--out", tmp_path)
    with pytest.raises(UsageError, match="2 of its 4 runs"):
        publish(RunStore(tmp_path), tmp_path / "data")


def test_verification_is_exact_on_the_same_platform(archives, capfd):
    assert verify(archives, 4, seed=0)
    assert "4 identical" in capfd.readouterr().out
    edit_manifest(archives[0], lambda manifest, _: manifest["protocol"].update(seed=1))
    assert not verify(archives, 4, seed=0)


def test_runs_on_listed_problems_are_published_and_verified(run_suite, tmp_path, capfd):
    flags = "--suite", "basins", "--functions", "1,2", "--instances", "1-2", "--budget", 6
    run_suite("--solver", "random", *flags, "--out", tmp_path / "run")
    (archive,) = publish(RunStore(tmp_path / "run"), tmp_path / "data")
    assert verify([archive], 3, seed=0)
    assert "3 identical" in capfd.readouterr().out
    edit_manifest(archive, lambda manifest, _: manifest["protocol"].update(seed=1))
    assert not verify([archive], 3, seed=0)


def test_verification_goes_by_score_elsewhere(archives, capfd):
    edit_manifest(archives[1], lambda _, record: record["environments"][0].update(platform="other"))
    assert verify(archives[1:], 12, seed=0)
    assert "From other platforms" in capfd.readouterr().out
    edit_manifest(archives[1], lambda _, record: record["definition"].update(target="random"))
    assert not verify(archives[1:], 30, seed=0)


def test_the_published_runs_of_our_variants_are_what_this_code_gives():
    archives = [ROOT / "results/published/data/ablation" / f"{n}.tgz" for n in ("gl1-4", "locGP")]
    archives.append(ROOT / "results/published/data/modern/plus.tgz")
    assert all(Published(archive).data.runs for archive in archives)
    assert verify(archives, 12, seed=0)
