"""Keeps users' text from being run as a formula when a spreadsheet opens our CSV files."""

from typing import Any

# The apostrophe is here too, so that the change can be undone exactly.
_NEEDS_APOSTROPHE = ("=", "+", "-", "@", "\t", "\r", "'")


def as_cell(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and value.startswith(_NEEDS_APOSTROPHE) else value


def from_cell(cell: Any) -> Any:
    return cell.removeprefix("'") if isinstance(cell, str) else cell
