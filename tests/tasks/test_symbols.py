import numpy as np
import pytest
from brian2 import ms

from dendritic import Stream, ValidityWarning, figure6_stream, read_input, reber_continuations, reber_strings
from dendritic.base.errors import InputError
from dendritic.model import Model
from dendritic.tasks.codes import label_axons
from dendritic.tasks.series import Series
from dendritic.tasks.symbols import Symbols, sequences

MODEL = Model()


@pytest.mark.parametrize(
    ("items", "labels"),
    [
        (["AB", "XY"], ("A", "B", "", "X", "Y", "")),
        (["the cat", "sat"], ("the", "cat", "", "sat", "")),
        (["a, b,c"], ("a", "b", "c", "")),
        ([["ice cream", 7], "AB"], ("ice cream", "7", "", "A", "B", "")),
        (["A_B"], ("A", "", "B", "")),
        (["e\u0301कि👍🏽🇫🇷🇩🇪"], ("é", "कि", "👍🏽", "🇫🇷", "🇩🇪", "")),
    ],
)
def test_splitting(items, labels):
    assert sequences(items).labels == labels


def test_feedback_leads_its_sequence_by_one_element_in_every_pass():
    once = sequences(["AB", "CD", "XY"], feedback=["p", None, "q"])
    assert once.labels == ("", "A", "B", "", "C", "D", "", "X", "Y", "")
    assert once.feedback == ("p", "p", "", "", "", "", "q", "q", "", "")
    twice = sequences(["AB", "CD", "XY"], 2, feedback=["p", None, "q"])
    assert twice == once + once
    assert twice.encode(MODEL).feedback == once.encode(MODEL).repeated(2).feedback


def test_encoding():
    stream = Symbols(["B", "", "cat", "B"], feedback=[None, "p", "", ""], onsets=[0, 1, 2, 4] * ms).encode(
        MODEL
    )
    assert stream.columns[0].tolist() == list(range(40, 80))
    assert stream.columns.sizes.tolist() == [40, 0, 40, 40]
    assert stream.feedback.values.tolist() == stream.feedback[1].tolist() == label_axons("p", MODEL).tolist()
    assert (stream.symbols, stream.onsets[-1]) == (("B", "cat"), 4 * ms)


def test_a_code_does_not_depend_on_the_other_symbols():
    assert sequences(["dog cat"])[1:].encode(MODEL).columns == sequences([["cat"]]).encode(MODEL).columns


def test_series_slides_a_block_over_the_afferents():
    stream = Series([0, 5, 10], low=0, high=10).encode(MODEL)
    assert [(row[0], row[-1]) for row in stream.afferents] == [(0, 99), (462, 561), (924, 1023)]


def test_constant_series_repeats():
    assert Series([3]).repeated(2).encode(MODEL).afferents[1][0] == 462


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sequences([]), "at least one"),
        (lambda: sequences(["AB", ""]), "Sequence 1"),
        (lambda: sequences(["AB"], 0), "at least 1"),
        (lambda: sequences(["AB"], feedback=["p", "q"]), "2 feedback labels for 1"),
        (lambda: Symbols("AB", feedback=["p"]), "1 feedback labels for 2"),
        (lambda: Symbols(["A", 0.5]), "number 1 is a float"),
        (lambda: Series([1, "high"]), "Element 1.*'high'"),
        (lambda: Series([1, 2, np.nan]), "Element 2.*nan"),
        (lambda: Series([1, 12], high=10), "Element 1.*outside"),
        (lambda: Series([1], low=2, high=0), "below high"),
        (lambda: Series([1]).encode(MODEL.set(afferents=50)), "no room"),
    ],
)
def test_bad_arguments_name_the_place(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_codes_that_cannot_be_told_apart(small):
    with pytest.raises(InputError, match="all symbols get the same code"):
        sequences(["AB"]).encode(small.set(columns=16))
    with pytest.warns(ValidityWarning, match="share 1. of their 16 columns.*layer.columns"):
        sequences(["AB"]).encode(small.set(columns=20))
    with pytest.warns(ValidityWarning, match="feedback labels 'p' and 'q'"):
        sequences(["A", "B"], feedback=["p", "q"]).encode(small.set(feedback_axons=20))


def test_onsets_may_be_text():
    assert Symbols("AB", onsets=["0 s", "500 ms"]) == Symbols("AB", onsets=[0, 500] * ms)


@pytest.mark.parametrize(
    "make",
    [
        lambda: sequences({"AB", "CD"}),
        lambda: sequences({"AB": "p"}),
        lambda: sequences([b"AB"]),
        lambda: sequences(["AB"], repeats=True),
        lambda: sequences(["AB"], repeats="3"),
        lambda: sequences(["AB"]).encode("paper"),
        lambda: Symbols(5),
        lambda: Symbols("AB", onsets=[0, 1] * ms)[::-1],
        lambda: Series({1: 2.5}),
        lambda: Series([1, 2], low=False),
        lambda: Series([1, 2], clip="no"),
        lambda: Stream(5),
        lambda: Stream([[2]], labels=[["A"]]),
        lambda: Stream([[2]], symbols=5),
        lambda: read_input(None),
        lambda: figure6_stream("paper", 10, seed=0),
        lambda: figure6_stream(MODEL, 10, seed=0, switch_at=True),
        lambda: reber_strings(True, seed=0),
        lambda: reber_continuations(5),
    ],
)
def test_a_wrong_type_is_refused(make):
    with pytest.raises(InputError):
        make()
