import re
from pathlib import Path

import numpy as np
import pytest

from dendritic.base.errors import InputError
from dendritic.model import Model
from dendritic.readers.files import read_input
from dendritic.tasks.streams import figure6_stream, reber_continuations, reber_strings

MODEL = Model()


def letters(stream):
    blocks = [row[0] // 40 if np.array_equal(row, row[0] + np.arange(40)) else None for row in stream.columns]
    return "".join("." if block is None else chr(ord("A") + block) for block in blocks)


def test_figure6_has_the_rhythm_and_sequences_of_nupics_recording():
    recorded = letters(read_input(Path(__file__).parents[1] / "reference" / "case2_converged.npz"))
    stream = figure6_stream(MODEL, 300, seed=1)
    assert letters(stream) == "".join(stream.labels)
    assert re.sub(r"\w", "x", letters(stream)) == re.sub(r"\w", "x", recorded)
    assert set(re.findall(r"\w+", letters(stream))) == set(re.findall(r"\w+", recorded))
    assert set(stream.columns.sizes) == {40}


def test_figure6_switches_sets():
    labels = "".join(figure6_stream(MODEL, 600, seed=1, switch_at=300).labels)
    assert labels[:300] == "".join(figure6_stream(MODEL, 300, seed=1).labels)
    assert set(re.findall(r"\w+", labels[300:])) == {"XCBEAF", "YABCDE", "GABCMN", "WHIJKL", "ZDHICF"}


def test_figure6_depends_on_the_seed_but_not_on_the_length():
    short = figure6_stream(MODEL, 17, seed=1).columns
    assert short == figure6_stream(MODEL, 50, seed=1)[:17].columns
    assert short != figure6_stream(MODEL, 17, seed=2).columns
    assert len({tuple(row) for row in short.take([0, 1, 2, 9, 10])}) == 5


def test_reber_strings_follow_the_grammar():
    strings = reber_strings(100, seed=3)
    assert all(re.fullmatch("B(TS*XS|(TS*XX|P)(T*VPX)*T*V(V|PS))E", string) for string in strings)
    assert len(set(strings)) > 15
    assert strings[:10] == reber_strings(10, seed=3)


def test_reber_continuations():
    assert [reber_continuations(prefix) for prefix in ("", "BTX", "BPVV", "BPVVE")] == [
        {"B"},
        {"X", "S"},
        {"E"},
        set(),
    ]
    with pytest.raises(InputError, match="'BX'"):
        reber_continuations("BXS")
