"""Which rows of a sheet are its title, header, data and footer, and what each column holds."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Literal

from nzeb.errors import InputError
from nzeb.inputs.tables.cells import Sheet
from nzeb.inputs.tables.dates import split_stamp
from nzeb.inputs.tables.numbers import is_missing, is_number, parse_numbers
from nzeb.inputs.units import parse_unit
from nzeb.system import Series

Kind = Literal["number", "stamp", "text", "empty"]
_SUMMARY = re.compile(
    r"(?i)\b((sub|grand )?tota+l(s|e|i)?|sum(me|ma|a)?|somm[ae]|gesamt\w*|insgesamt|average|avg"
    r"|mean|mittel\w*|m(ax|in)(imum)?)\b"
)


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    title: list[str]  # the lines above the header
    headers: list[str]  # "" where a column has none
    kinds: list[Kind]
    row_numbers: list[int]  # of the data rows, from 1
    skipped: list[int] = field(default_factory=list)  # totals and footers

    def cells(self, column: int) -> list[str]:
        rows = (self.sheet.rows[number - 1] for number in self.row_numbers)
        return [row[column] if column < len(row) else "" for row in rows]

    def where(self, index: int) -> str:
        return f"row {self.row_numbers[index]}"

    def label(self, column: int) -> str:
        return repr(self.headers[column]) if self.headers[column] else str(column + 1)

    def numbers(self, column: int, decimal: str | None = None) -> Series:
        rows = (self.sheet.rows[number - 1] for number in self.row_numbers[:2000])
        return parse_numbers(
            self.cells(column),
            lambda index: f"{self.where(index)}, column {self.label(column)}",
            self.sheet.separator,
            decimal,
            (cell for row in rows for cell in row[:50] if type(cell) is str),
        )

    def matches(self, name: str) -> list[int]:
        """The columns with this header; failing that, without its unit; failing that, in part."""
        wanted = plain(name)
        tests = (
            lambda header: header == name,
            lambda header: plain(header).replace(" ", "") == wanted.replace(" ", ""),
            lambda header: plain(re.split(r"[\[(]", header)[0]) == wanted,
            lambda header: f" {wanted} " in f" {plain(header)} ",
        )
        for test in tests if wanted else tests[:1]:
            if found := [index for index, header in enumerate(self.headers) if test(header)]:
                return found
        return []

    def find(self, name: str | int) -> int:
        if isinstance(name, int):
            if name > len(self.headers):
                raise InputError(f"has {len(self.headers)} columns, so there is no column {name}")
            return name - 1
        found = self.matches(name)
        if len(found) == 1:
            return found[0]
        if found:
            choices = ", ".join(f"{index + 1} ({self.label(index)})" for index in found[:12])
            raise InputError(f"{name!r} fits several columns: set column to one of {choices}")
        if not any(self.headers):
            raise InputError(f"has no header, so no column {name!r}: set column to a number")
        near = get_close_matches(name, self.headers, n=1)
        choices = ", ".join(repr(header) for header in self.headers[:12] if header)
        mend = f"did you mean {near[0]!r}?" if near else f"set column to one of {choices}"
        raise InputError(f"has no column {name!r}: {mend}")


def plain(header: str) -> str:
    """A header without its letter case, spacing and punctuation."""
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", header).casefold()))


def find_table(sheet: Sheet) -> Table | None:
    """None if the sheet holds no column of numbers."""
    rows = sheet.rows
    filled = [index for index, row in enumerate(rows) if row and not _is_comment(row)]
    kinds = _column_kinds([rows[index] for index in filled])
    if "number" not in kinds:
        return None
    stamps = [column for column, kind in enumerate(kinds) if kind == "stamp"]
    numbers = [column for column, kind in enumerate(kinds) if kind == "number"]

    def is_data(row: list[str]) -> bool:
        cells = row + [""] * (len(kinds) - len(row))
        if stamps:
            return all(
                split_stamp(cells[column]) for column in stamps[:2] if cells[column]
            ) and any(cells[column] for column in stamps)
        if any(_SUMMARY.search(cell) for cell in row[:3] if len(cell) < 40):
            return False
        count = sum(is_number(cells[at]) or _is_marked_missing(cells[at]) for at in numbers[:20])
        return count > len(numbers[:20]) / 2

    def is_heading(row: list[str]) -> bool:
        named = [row[column] for column in stamps + numbers if column < len(row) and row[column]]
        return len(named) >= max(2, len(stamps + numbers)) and all(
            _kind(cell) == "text" for cell in named
        )

    first = next((index for index in filled if is_data(rows[index])), None)
    if first is None:
        return None
    # A title may hold a date or a number. It is not data if a whole header follows shortly.
    heading = next((index for index in filled[:40] if is_heading(rows[index])), -1)
    if 0 < sum(is_data(rows[index]) for index in filled if index < heading) <= 10:
        first = next((index for index in filled if index > heading and is_data(rows[index])), first)
    last = next(index for index in reversed(filled) if is_data(rows[index]))
    # Without stamps, a row with a gap or a fault is still a step, even the first or the last.
    while not stamps and first and _is_faulty_step(rows[first - 1], numbers, rows[: first - 1]):
        first -= 1
    while not stamps and last + 1 < len(rows) and _is_faulty_step(rows[last + 1], numbers, rows):
        last += 1

    above = [row for row in rows[:first] if row]
    headers, title = _read_header(above, len(kinds), numbers)
    data: list[int] = []
    skipped = [index + 1 for index in filled if index > last]
    for index in (index for index in filled if first <= index <= last):
        row = rows[index]
        is_summary = any(_SUMMARY.search(cell) for cell in row[:3] if cell[:1].isalpha())
        if row in above[-20:] or (is_summary and not is_data(row)):
            skipped.append(index + 1)
        elif len(row) > len(headers) and sheet.separator == "," and is_number(row[len(headers)]):
            raise InputError(
                f"row {index + 1} has more cells than the header: if its commas are decimal marks "
                "or thousands separators, save the file with semicolons between the columns"
            )
        else:
            data.append(index + 1)
    width = max(len(headers), len(kinds))
    headers += [""] * (width - len(headers))
    kinds += ["empty"] * (width - len(kinds))
    return Table(sheet, title, headers, kinds, data, sorted(skipped)) if data else None


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith(("#", "//")) and not re.fullmatch(r"#[A-Z/0]+[!?]?|#{3,}", row[0])


def _is_marked_missing(cell: str) -> bool:
    return bool(cell) and is_missing(cell)


def _is_faulty_step(row: list[str], numbers: list[int], others: list[list[str]]) -> bool:
    if not row or _is_comment(row) or not any(others) or any(map(_SUMMARY.search, row[:3])):
        return False
    return any(
        is_number(cell) or re.fullmatch(r"[-+]?(inf\w*|\d\S*)|#\S+", cell.lower())
        for cell in (row[column] for column in numbers if column < len(row))
    ) and not all(_kind(cell) == "text" and " " in cell for cell in row[:1])


def _kind(cell: str) -> Kind:
    if is_missing(cell):
        return "empty"
    if is_number(cell):
        return "number"
    return "stamp" if split_stamp(cell) else "text"


def _column_kinds(rows: list[list[str]]) -> list[Kind]:
    """By the majority of the rows that hold any number, in a sample from top to bottom."""
    sample = [[_kind(cell) for cell in row[:5000]] for row in rows[:: len(rows) // 100 + 1]]
    sample = [row for row in sample if "number" in row]
    kinds: list[Kind] = []
    for column in range(max(map(len, sample), default=0)):
        counts = Counter(row[column] for row in sample if column < len(row))
        del counts["empty"]
        kinds.append(counts.most_common(1)[0][0] if counts else "empty")
    return kinds


def _read_header(
    above: list[list[str]], width: int, numbers: list[int]
) -> tuple[list[str], list[str]]:
    """The headers, with a row of units joined to them, and the title lines."""
    above = [[row[0].lstrip("#/ "), *row[1:]] for row in above]
    above = [row for row in above if any(re.search(r"\w", cell) for cell in row)]
    wide = [index for index, row in enumerate(above) if len(row) > numbers[0]]
    lines = [" ".join(row) for row in above]
    if not wide:
        return [""] * width, lines
    at = wide[-1]
    headers = list(above[at])
    cells = [headers[column] for column in numbers if column < len(headers)]
    is_units = any(map(parse_unit, cells)) and all(
        parse_unit(cell) or len(cell.strip("[]()")) <= 4 for cell in cells
    )
    if is_units and at - 1 in wide:
        at -= 1
        units = headers + [""] * len(above[at])
        names = above[at] + [""] * (len(headers) - len(above[at]))
        headers = [
            f"{name} [{unit.strip('[]()')}]" if unit else name
            for name, unit in zip(names, units, strict=False)
        ]
    # A header may name fewer columns than the rows fill, unless commas have split the numbers.
    return [" ".join(header.split()) for header in headers], lines[:at]
