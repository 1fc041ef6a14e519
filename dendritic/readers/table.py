"""The layout of a table: its delimiter, its title, its header and its rows."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass

from dendritic.base.errors import InputError
from dendritic.base.storage import PathLike
from dendritic.base.text import assume, error_at, plain_name, quoted
from dendritic.readers.cells import split_rows
from dendritic.readers.foreign import head_lines, is_matrix, looks_like_table
from dendritic.readers.header import Row, commonest, data_rows, split_header
from dendritic.readers.names import FAMILIAR, folded
from dendritic.readers.numbers import is_number
from dendritic.readers.nupic import declared_header
from dendritic.readers.programs import (
    MNE_HEADERS,
    commented_header,
    is_edataaid_export,
    is_mne_list,
    without_extra_lines,
)

_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[,;\t]*$', re.IGNORECASE | re.MULTILINE)
_DECIMAL_COMMA = re.compile(r"[-+−]?[\d. ]*\d,\d+(?:[eE][-+]?\d+)?")
#: NEST 2's spikes, and the transcriptions of TIMIT and HTK.
SPACED_SUFFIXES = (".gdf", ".phn", ".wrd", ".lab")


@dataclass(frozen=True)
class Table:
    """`header` has a name for each column, which is "" where the file gives none."""

    path: PathLike
    delimiter: str
    header: list[str]
    rows: list[Row]
    #: By column, where the table is in NuPIC's form.
    types: dict[int, str]
    flags: dict[int, str]
    #: Whether its header is missing or a comment, as in an array whose numbers were saved in one format.
    is_array: bool

    @classmethod
    def parse(cls, path: PathLike, text: str, asked: Collection[str]) -> Table:
        """`asked` are the columns that the user has named, by which a header can be recognised too."""
        names = FAMILIAR | {folded(name) for name in asked if not name.isdecimal()}
        if stated := _DECLARED_DELIMITER.match(text):
            text = text[stated.end() :]
        is_export, text = is_edataaid_export(text), without_extra_lines(text)
        delimiter = stated[1] if stated and stated[1] in ",;\t|" else _delimiter(path, text, asked, names)
        rows = split_rows(path, text, delimiter)
        if not rows:
            raise error_at(path, None, "the table has no rows.")
        commented = commented_header(rows)
        types: dict[int, str] = {}
        flags: dict[int, str] = {}
        if declared := declared_header(rows):
            header, types, flags, rows = declared
        elif is_export:
            header, rows = rows[0].cells, rows[1:]
        elif commented:
            header = commented
        else:
            header, rows = split_header(path, rows, names)
        is_array = not header or bool(commented) or header[0].startswith("# ")
        if not header and is_mne_list(path):
            header = MNE_HEADERS.get(len(rows[0].cells), [])
            rows = rows[1:] if header and rows[0].cells[-1] == "0" else rows  # marks the recording's start
        rows = data_rows(path, header, rows)
        if not rows:
            raise error_at(path, None, "the table has a header, but no rows.")
        width = len(header) or commonest([len(row.cells) for row in rows])
        for row in rows:
            if any(row.cells[width:]):
                message = f"{len(row.cells)} cells, where the table has {width}"
                raise error_at(
                    path, row.line, f"{message}. Put quotes around a cell that holds {delimiter!r}."
                )
        return cls(path, delimiter, header or [""] * width, rows, types, flags, is_array)

    @property
    def lines(self) -> list[int]:
        return [row.line for row in self.rows]

    def error(self, message: str, row: int | None = None) -> InputError:
        """`row` is a place among `rows`. The message names the file, and that row's line."""
        return error_at(self.path, None if row is None else self.rows[row].line, message)

    def assume(self, message: str, row: int | None = None) -> None:
        assume(self.path, None if row is None else self.rows[row].line, message)

    def title(self, column: int) -> str:
        return self.header[column] or str(column + 1)

    def find(self, name: str) -> int | None:
        """The column with this header. The exact spelling wins over one that only folds to the same."""
        alike = [place for place, title in enumerate(self.header) if title and folded(title) == folded(name)]
        but_for_case = [place for place in alike if self.header[place].casefold() == name.casefold()]
        matches = [place for place in alike if self.header[place] == name] or but_for_case or alike
        if len(matches) > 1:
            title = quoted(self.header[matches[0]])
            raise self.error(f"{len(matches)} columns are named {title}. Rename all but one.")
        return matches[0] if matches else None

    def flagged(self, flag: str) -> int | None:
        return next((column for column, own in self.flags.items() if own == flag), None)

    def is_empty(self, column: int) -> bool:
        return not any(row.cell(column) for row in self.rows)

    def cells(self, column: int, *, optional: bool = False) -> list[str]:
        for row in self.rows:
            if len(row.cells) <= column and not optional:
                raise error_at(
                    self.path, row.line, f"the row ends before column {column + 1}. Complete or remove it."
                )
        return [row.cell(column) for row in self.rows]


def _delimiter(path: PathLike, text: str, asked: Collection[str], names: Collection[str]) -> str:
    """Commas come late, because they also occur inside the cells of tables that use another delimiter."""
    lines = head_lines(text)
    lines = [re.sub(r'"[^"]*"', "cell", line).strip(" ") for line in lines]
    for delimiter in "\t;|":
        if sum(delimiter in line for line in lines) > len(lines) / 2:
            return delimiter
    if _is_split_by_spaces(path, lines, asked, names):
        return " "
    # A header without a comma, above numbers with one, is a single column with decimal commas.
    first = next((row for row, line in enumerate(lines) if is_number(line)), 0)
    below = [line for line in lines[first:] if "," in line]
    if first and "," not in lines[first - 1] and below and all(map(_DECIMAL_COMMA.fullmatch, below)):
        return ";"
    return ","


def _is_split_by_spaces(
    path: PathLike, lines: list[str], asked: Collection[str], names: Collection[str]
) -> bool:
    """Only on evidence, as a single column may hold phrases, and numbers such as 1 250."""
    rows = [line.split() for line in lines]
    is_csv = plain_name(path).endswith(".csv")
    # Elsewhere a comma within a number may be its decimal mark.
    with_commas = sum("," in (line if is_csv else re.sub(r"\d,\d", "", line)) for line in lines)
    if with_commas > len(rows) / 2 or any(folded(line) in names for line in lines[:3]):
        return False
    if is_mne_list(path) or plain_name(path).endswith(SPACED_SUFFIXES):
        return True
    if is_matrix(rows[1:] or rows) and not all(map(is_number, lines[1:] or lines)):
        return True
    if not is_csv and sum(len(row) > 1 for row in rows) > len(rows) / 2:
        top = {folded(word) for row in rows[:3] for word in row}
        if any(name != "1" if name.isdecimal() else folded(name) in top for name in asked):
            return True
    return looks_like_table(rows) and not all(map(is_number, lines[1:]))
