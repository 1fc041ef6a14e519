"""NuPIC's tables, whose header has two further rows: each column's type, and its flag."""

from dendritic.readers.header import HEAD, Row

_TYPES = {"string", "int", "float", "datetime", "bool", "list", "sdr"}
RESET, SEQUENCE, TIME, CATEGORY, LEARNING = "RSTCL"


def declared_header(rows: list[Row]) -> tuple[list[str], dict[int, str], dict[int, str], list[Row]] | None:
    """The header, types and flags of a table in NuPIC's form, and the rows below them."""
    place = next((place for place in range(1, min(len(rows), HEAD)) if _are_types(rows[place].cells)), None)
    if place is None or rows[place].filled != rows[place - 1].filled or _are_types(rows[place - 1].cells):
        return None
    header, types, *below = rows[place - 1 :]
    # A row with no flag in it is blank, and so already gone.
    is_next_line = bool(below) and below[0].line == types.line + 1
    has_flags = bool(below) and _are_flags(below[0].cells) and (is_next_line or types.filled > 1)
    if types.filled == 1 and ((is_next_line and not has_flags) or place > 1):
        return None  # a list of words, one of which happens to be "string"
    flags = below.pop(0).cells if has_flags else []
    again = (types.cells, flags) if types.filled > 1 else ()  # where files were joined
    declared = dict(enumerate(map(str.casefold, types.cells))), dict(enumerate(map(str.upper, flags)))
    return header.cells, *declared, [row for row in below if row.cells not in again]


def _are_types(cells: list[str]) -> bool:
    return {cell.casefold() for cell in cells if cell} <= _TYPES


def _are_flags(cells: list[str]) -> bool:
    return {cell.upper() for cell in cells} <= {"", RESET, SEQUENCE, TIME, CATEGORY, LEARNING}
