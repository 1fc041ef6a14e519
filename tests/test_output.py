import csv
import errno
import json
import os

import numpy as np
import pytest
from brian2 import ms

import dendritic
from dendritic.base.errors import OutputError, SimulationError
from dendritic.base.storage import FORMAT_VERSION, Arrays
from dendritic.export import activity_files
from dendritic.export import folder as output

SYMBOLS = ["=1+1", "001", "Zoë", "-2", "MAR1", "TRUE", 'a,"b"', "猫"]
SOURCE = dendritic.sequences([SYMBOLS], repeats=6)
ALWAYS = {"summary.json", "model.toml", "connectome.npz", "report.html", "run.npz", "start_connectome.npz"}


@pytest.fixture(scope="module")
def comparison(small):
    return dendritic.compare(small.block("nmda").set({"noise.spread": 0.08}), SOURCE, seed=3)


def contents(folder):
    return {path.relative_to(folder): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def table(path):
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("level", "own"),
    [
        (None, {"spikes.npz", "binary.npz", "elements.csv", "divergences.csv", "binary_connectome.npz"}),
        ("spiking", {"spikes.npz"}),
        ("binary", {"binary.npz"}),
    ],
)
def test_each_kind_of_result_has_its_files(comparison, tmp_path, level, own):
    result = getattr(comparison, level) if level else comparison
    summary = dendritic.save(result, tmp_path, command="dendritic x")
    assert {path.name for path in tmp_path.iterdir()} == set(summary["files"]) == ALWAYS | own
    assert json.loads((tmp_path / "summary.json").read_bytes()) == summary
    assert (summary["elements"], summary["model_seconds"], summary["seed"]) == (54, 2.7, 3)
    assert summary["run_seconds"] > 0
    assert summary["command"] == "dendritic x"
    assert ("exact_agreement" in summary) == (level is None)
    assert all(
        Arrays.read(path).integer("format_version") == FORMAT_VERSION for path in tmp_path.glob("*.npz")
    )
    main = result if level else comparison.spiking
    assert comparison.binary.connectome != comparison.spiking.connectome
    assert dendritic.load_connectome(tmp_path / "connectome.npz") == main.connectome
    assert dendritic.load_model(tmp_path / "model.toml") == main.model


def test_the_files_alone_give_the_agreement(comparison, tmp_path, monkeypatch):
    monkeypatch.setattr(activity_files, "_SPIKES_AT_A_TIME", 1000)
    summary = dendritic.save(comparison, tmp_path, report=False)
    spikes = Arrays.read(tmp_path / "spikes.npz")
    assert np.allclose(spikes["time_ms"], comparison.spiking.recording.spikes.time / ms)
    element = np.searchsorted(spikes["onset_ms"], spikes["time_ms"], side="right") - 1
    binary = Arrays.read(tmp_path / "binary.npz")
    active = binary.rows("active_indptr", "active_cells")
    same = [set(spikes["cell"][element == t]) == set(cells) for t, cells in enumerate(active)]
    assert 0 < summary["exact_agreement"] == np.mean(same) < 1
    assert binary.rows("predictive_indptr", "predictive_cells") == comparison.binary.activity.predicted
    assert summary["scores"]["spiking"]["recall"] == 0 < summary["scores"]["binary"]["recall"]
    rows = table(tmp_path / "divergences.csv")
    assert len(rows) == summary["first_causes"] == sum(summary["causes"].values()) > 0
    assert [int(row["cell"]) for row in rows] == [divergence.cell for divergence in comparison.divergences]


def test_symbols_stay_text_in_a_spreadsheet(comparison, tmp_path):
    dendritic.save(comparison, tmp_path, report=False)
    written = [row["symbol"] for row in table(tmp_path / "elements.csv")]
    assert written[:8] == ["'=1+1", "'001", "Zoë", "'-2", "'MAR1", "'TRUE", '\'a,"b"', "猫"]
    assert all(row["symbol"] == written[int(row["element"])] for row in table(tmp_path / "divergences.csv"))


@pytest.mark.parametrize("record", [[], ["spikes"], ["plateaus"], ["spikes", "plateaus"]])
def test_a_partial_recording_is_saved_for_what_it_has(small, tmp_path, record):
    summary = dendritic.save(dendritic.simulate(small, SOURCE, record=record), tmp_path)
    assert ("spikes.npz" in summary["files"]) == ("spikes" in record)
    assert ("spiking" in summary["scores"]) == (len(record) == 2)


def test_a_run_of_the_same_kind_replaces_the_last(comparison, tmp_path):
    dendritic.save(comparison.binary, tmp_path)
    assert dendritic.save(comparison.binary, tmp_path)["set_aside"] == {}


def test_leftovers_of_another_kind_of_run_are_set_aside(comparison, tmp_path):
    dendritic.save(comparison.spiking, tmp_path)
    spikes = (tmp_path / "spikes.npz").read_bytes()
    with pytest.warns(UserWarning, match=r"earlier-1.*report\.html, spikes\.npz"):
        summary = dendritic.save(comparison.binary, tmp_path, report=False)
    assert {path.name for path in tmp_path.iterdir()} == {*summary["files"], "earlier-1"}
    assert (tmp_path / summary["set_aside"]["spikes.npz"]).read_bytes() == spikes


def test_the_users_own_files_are_never_overwritten(comparison, tmp_path):
    own = {"model.toml": "# mine", "summary.json": '{"files": ["model.toml"]}', "elements.csv": "my input"}
    for name, text in own.items():
        (tmp_path / name).write_text(text)
    with pytest.warns(UserWarning, match="model.toml"):
        moved = dendritic.save(comparison.binary, tmp_path)["set_aside"]
    assert set(moved) == {"model.toml", "summary.json"}
    assert {name: (tmp_path / moved.get(name, name)).read_text() for name in own} == own


@pytest.mark.parametrize("place", [(output, "render"), (os, "fsync")], ids=["writing", "flushing"])
@pytest.mark.parametrize(
    ("failure", "seen"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), OutputError),
        (OSError(errno.EROFS, "Read-only file system"), OutputError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_failure_leaves_the_earlier_result_whole(comparison, tmp_path, monkeypatch, place, failure, seen):
    dendritic.save(comparison, tmp_path, report=False)
    before, real = contents(tmp_path), getattr(*place)

    def failing(*arguments):
        if place[0] is output or (tmp_path / "earlier-1").exists():  # the last moment at which it can fail
            raise failure
        return real(*arguments)

    monkeypatch.setattr(*place, failing)
    with pytest.raises(seen):
        dendritic.save(comparison.binary, tmp_path)
    assert contents(tmp_path) == before


def test_a_failed_rerun_costs_only_the_voltages(comparison, tmp_path, monkeypatch):
    def failing(*arguments):
        raise SimulationError("The simulation did not finish.")

    monkeypatch.setattr(dendritic.SpikingResult, "probe", failing)
    assert "spikes.npz" in dendritic.save(comparison, tmp_path)["files"]
    assert "did not finish" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_only_results_can_be_saved(small, tmp_path):
    with pytest.raises(dendritic.InputError, match="not a Model"):
        dendritic.save(small, tmp_path)
