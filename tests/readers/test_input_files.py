import numpy as np
import pytest

from dendritic.base.errors import InputError
from dendritic.base.text import InputWarning
from dendritic.tasks.symbols import Symbols, sequences

pytestmark = pytest.mark.filterwarnings("error::dendritic.base.text.InputWarning")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ABCD \n\nXBCY", sequences(["ABCD", "XBCY"])),
        ("A B\tC\nX, Y,\n", sequences(["ABC", "XY"])),
        ("1,2\n3,4\n", sequences(["12", "34"])),
        ("12:30 13:00\n", sequences([["12:30", "13:00"]])),
        ("my song: ABC\nXY\n", sequences(["ABC", "XY"], feedback=["my song", None])),
    ],
)
def test_sequence_file(read, text, expected):
    assert read("s.TXT", text) == expected


@pytest.mark.parametrize(
    "text",
    [
        "A\nB\n_\né\n",
        "```csv\nsymbol\nA\nB\n_\né\n```\n",
        " SYMBOL \nA\n\nB\n\nn/a\n\né\n",
        "My experiment\n\nsymbol\nA\nB\n_\né\n",
        "trial,Symbol\n1,A\n2,B\n3,\n4,é\n",
        ",symbol\n0,A\n1,B\n2,\n3,é\n",
        'sep=;\n"Trial Type" ; rt\n"A";0,5\nB;1\n_;1\né;2,5\n',
        "Day 1, left ear\nn\tsymbol\t\n1\tA\t\n2\tB\t\n\t\t\nn\tsymbol\t\n3\t_\t\n4\té\t\n",
        "time,tone\n1,A\n2,B\n3,_\n4,é\n",
    ],
)
def test_tables_in_many_forms_give_the_same_symbols(read, text):
    assert read("t.csv", text) == Symbols(["A", "B", "", "é"])


def test_column_by_name_or_number(read):
    assert read("t.csv", "left,right\nab,cd\nef,gh\n", column="Right").labels == ("cd", "gh")
    assert read("t.csv", "1,A\n2,B\n", column=2).labels == ("A", "B")


def test_feedback_column_applies_to_its_own_row(read):
    assert read("t.csv", "symbol,feedback\n_,p\nA,p\nB\n") == Symbols(["", "A", "B"], feedback=["p", "p", ""])


def test_bids_onsets_set_order_and_timing(read):
    events = read("events.tsv", "onset\tduration\ttrial_type\tvalue\n1,250\t0\tb\t2\n0,5\t0\ta\t1\n")
    assert (events.labels, np.asarray(events.onsets).tolist()) == (("a", "b"), [0.5, 1.25])


def test_negative_onsets_move_to_zero(read):
    with pytest.warns(InputWarning, match="line 2.*2 s later"):
        assert np.asarray(read("e.tsv", "onset\tsymbol\n-2\ta\n1\tb\n").onsets).tolist() == [0, 3]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("s.txt", "0.5\n-2\n1234.25\n"),
        ("s.csv", "temperature\n0,5\n-2\n1234,25\n"),
        ("s.csv", "day;value\n1;0,5\n2;−2\n3;1.234,25\n"),
        ("s.csv", 'day,value\n1,5e-1\n2,-2\n3,"1,234.25"\n'),
    ],
)
def test_numeric_series(read, name, text):
    assert read(name, text, numeric=True).values.tolist() == [0.5, -2, 1234.25]
    with pytest.warns(InputWarning, match="numeric series"):
        assert read(name, text).values.tolist() == [0.5, -2, 1234.25]


def test_codes_are_symbols(read):
    assert read("t.csv", "value\n11\n12\n").labels == ("11", "12")
    assert read("t.csv", "value\n0,5\n1\n0,5\n1\n").labels == ("0.5", "1", "0.5", "1")
    assert read("t.csv", "value\n0.1\n0.2\n", numeric=False).labels == ("0.1", "0.2")


@pytest.mark.parametrize(
    ("name", "text", "message", "labels"),
    [
        ("t.csv", "symbol\nA\nB\n\nC\n", "line 4: blank rows", ("A", "B", "C")),
        ("t.csv", "tone\nA\nB\n", "line 1.*read as a header", ("A", "B")),
        ("t.csv", "the\ncat\n", "line 1.*read as data", ("the", "cat")),
        ("t.csv", "n,symbol\n-,-\n1,A\n2,B\n", "line 2.*units", ("A", "B")),
        ("t.csv", "n,symbol\n1,4\n2,5\nTotal,9\n", "line 4.*summary", ("4", "5")),
        ("t.csv", "values,more\nsymbol,feedback\nA,p\nB,p\n", "line 2.*header", ("A", "B")),
        ("t.csv", "symbol\nlow\nLow\n", "line 3.*letter case", ("low", "Low")),
        ("s.txt", "My title\nABCD\n", "line 2.*one symbol", ("My", "title", "", "ABCD", "")),
        ("s.txt", "up:A B\n", "space after the colon", ("up:A", "B", "")),
    ],
)
def test_assumptions_are_stated(read, name, text, message, labels):
    with pytest.warns(InputWarning, match=message):
        assert read(name, text).labels == labels


def test_arrays(read):
    feedback = {"feedback_indptr": [0, 0, 1], "feedback_axons": [9]}
    stream = read("i.npz", {"input_indptr": [0, 2, 2], "input_columns": [7, 3], **feedback})
    assert (stream.columns[0].tolist(), stream.pauses[1], stream.feedback[1].tolist()) == ([3, 7], True, [9])
    assert read("i.npz", {"afferent_indptr": [0, 1], "afferent_axons": [4]}).has_afferents


ONE = {"input_indptr": [0, 1], "input_columns": [5]}


@pytest.mark.parametrize(
    ("name", "content", "options", "message"),
    [
        ("s.txt", " \n", {}, "empty"),
        ("s.xlsx", "AB", {}, r"Save it as \.txt"),
        ("t.csv", "symbol\n", {}, "no rows"),
        ("t.csv", "rt,tone\n1,A\n", {}, "--column.*rt, tone"),
        ("t.csv", "rt,tone\n1,A\n", {"column": "tones"}, "Did you mean tone"),
        ("t.csv", "SYMBOL,Symbol\nA,B\n", {}, "2 columns are named"),
        ("t.csv", 'symbol,note\nA,"open\nB,x\n', {}, "line 2.*quote"),
        ("t.csv", "n,value\n1,0,5\n2,3\n", {}, "line 2: 3 cells"),
        ("t.csv", "n,symbol\n1,A\n2,B\n3", {}, "line 4.*ends before"),
        ("t.csv", "value\n1\n\nlow\n", {"numeric": True}, "line 4: 'low' is not a number"),
        ("t.csv", "nan\n1\n2\n", {"numeric": True}, "line 1: 'nan' is not a number"),
        ("t.csv", "0,5\n1,5\n", {"numeric": True}, "decimal marks"),
        ("t.tsv", "n\tvalue\n1\t1,250\n", {"numeric": True}, "line 2.*ambiguous"),
        ("t.tsv", "n\tvalue\n1\t1,5\n2\t2.5\n", {"numeric": True}, "line 3.*decimal mark"),
        ("e.tsv", "onset\tsymbol\nsoon\ta\n", {}, "line 2.*not a number"),
        ("i.npz", {"x": [1]}, {}, "holds x"),
        ("i.npz", {"input_indptr": [0, 4], "input_columns": [0, 1, 1, 0]}, {}, "element 0.*dense"),
        ("i.npz", {**ONE, "input_indptr": [0, 2]}, {}, "must rise"),
        ("i.npz", {**ONE, "feedback_axons": [1]}, {}, "feedback_indptr is missing"),
        ("i.npz", {**ONE, "feedback_indptr": [0, 0, 0], "feedback_axons": []}, {}, "2 elements.*has 1"),
        ("i.npz", "PK\x03\x04", {}, "truncated"),
    ],
)
def test_errors_name_file_place_and_cause(read, name, content, options, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(name, content, **options)
