"""The reader of delimited text. Weights, fronts, results and journals are tested with what reads them."""

import pytest

from cmoead_core import InputError
from cmoead_core._support.delimited import read_columns

PLAIN = "table,mean,sd\n#1,1.50e-2,0.10\nII,2.0,\n"
COLUMNS = {"table": ["#1", "II"], "mean": ["1.50e-2", "2.0"], "sd": ["0.10", ""]}


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace("2.0,", "2.0"),
        PLAIN.replace("\n", ",\n"),
        PLAIN.replace("0.10", "0.10,").replace("2.0,", "2.0,,"),
    ],
)
def test_columns_keep_their_printed_digits(text):
    assert read_columns(text, "a.csv") == COLUMNS


def test_rs_row_names_are_no_column():
    assert read_columns('"a","b"\n"1",5,6\n"2",7,8\n', "a.csv") == {"a": ["5", "7"], "b": ["6", "8"]}


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "a.csv must begin with a row that names"), (PLAIN.replace("0.10", "0,10"), "line 2: 4 values")],
)
def test_a_table_that_cannot_be_told_apart_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_columns(text, "a.csv")
