"""Keeps users' text from running as a formula when an export is opened in a spreadsheet."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")  # and their full-width forms
_NEEDS_QUOTES = frozenset(',;"\t\r\n')  # some locales split on semicolons


def safe_cell(text: str) -> str:
    """`text`, behind an apostrophe if a spreadsheet would otherwise evaluate it."""
    return f"'{text}" if text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(_FORMULA_STARTS) else text


def csv_cell(text: str) -> str:
    """`safe_cell`, quoted as CSV needs."""
    cell = safe_cell(text)
    return cell if _NEEDS_QUOTES.isdisjoint(cell) else '"' + cell.replace('"', '""') + '"'
