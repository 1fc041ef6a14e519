"""Under noise a column strides over several ticks, and stays within the tolerance of short steps."""

import numpy as np
import pytest
from brian2 import mV, pA

import dendritic
from dendritic import Probe, Stream, load_model, simulate
from dendritic.engine.drive import Drive
from dendritic.engine.engine import Engine

QUIET = {"columns": 1040, "spontaneous_rate": "0 Hz"}
SILENCE = Stream([range(20), *[[]] * 39])
ODD_THRESHOLD = """
format_version = 2
base = "cortex"
[populations.pyramidal]
threshold = "v_threshold - v_soma < 0 * mV"
"""
VOLTAGE_RULE = """
format_version = 2
name = "by_voltage"
[variables]
cell = "is_up = v_soma > E_rest : boolean"
[[{hook}]]
each = "synapse"
where = "is_up"
do = "permanence += 0.01"
"""


def longest_stride(model):
    drive, connectome = Drive.of([], [0, 1]), dendritic.run_binary(model, SILENCE[:1]).connectome
    job = Engine(model, drive, plain=False).job(model, drive, connectome, 1, (), ())
    return job["pyramidal:longest_stride"]


def long_and_short(model, **options):
    return (
        simulate(it, SILENCE, learning=False, **options).recording
        for it in (model, model.set(rest_tolerance="0 mV"))
    )


@pytest.mark.parametrize(
    ("tolerance", "ticks"), [("0.1 mV", 4), ("0.01 mV", 2), ("0.001 mV", 1), ("0 mV", 0)]
)
def test_the_tolerance_limits_the_stride(tolerance, ticks):
    assert longest_stride(load_model("cortex").set(rest_tolerance=tolerance)) == ticks


@pytest.mark.parametrize(("hook", "ticks"), [("on_pre", 1), ("on_post", 4)])
def test_a_cell_keeps_up_with_a_rule_that_may_read_it_at_any_time(tmp_path, hook, ticks):
    (tmp_path / "rule.toml").write_text(VOLTAGE_RULE.format(hook=hook))
    assert longest_stride(load_model("cortex").with_rule(tmp_path / "rule.toml")) == ticks


def test_a_threshold_that_no_margin_can_guard_keeps_strides_to_one_tick(tmp_path):
    (tmp_path / "model.toml").write_text(ODD_THRESHOLD)
    assert longest_stride(load_model(tmp_path / "model.toml")) == 1


def test_a_striding_cell_gets_the_same_noise_and_nearly_the_same_voltage():
    model = load_model("cortex").set(QUIET)
    probes = Probe(range(1000, 33000, 1001), first=30)
    long, short = (it.traces[0] for it in long_and_short(model, probes=probes))
    assert short["v_soma"].std() > 2 * mV
    assert abs(long["I_injected"] - short["I_injected"]).max() < 0.001 * pA
    # The trial promises 0.023 mV at the end of a stride of four ticks, and 0.005 mV at one of a single tick.
    assert 0.01 * mV < (long["v_soma"] - short["v_soma"]).std() < 0.03 * mV


def test_spikes_that_noise_alone_causes_are_not_stepped_over():
    model = load_model("cortex").set(QUIET, membrane="9 mV")
    assert longest_stride(model) == 4
    long, short = (np.sum(it.element_of(it.spikes) > 1) for it in long_and_short(model))
    assert short > 2000
    assert long == pytest.approx(short, rel=0.03)


def test_a_checkpoint_in_the_middle_of_a_stride_changes_no_voltage(tmp_path):
    model, probes = load_model("cortex").set(columns=1040), Probe([5000], first=5)
    whole, in_pieces = (
        simulate(model, SILENCE[:7], probes=probes, checkpoints=checkpoints).recording
        for checkpoints in (None, dendritic.Checkpoints(tmp_path / "run.npz", every=1))
    )
    assert np.array_equal(whole.spikes.entries, in_pieces.spikes.entries)
    assert np.array_equal(whole.traces[0]["v_soma"], in_pieces.traces[0]["v_soma"])
