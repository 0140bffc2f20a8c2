"""Tables, written without the code under test."""

import csv
import io

import numpy as np
import openpyxl

TITLES = [f"s{sample}" for sample in range(20)]


def rings(channels=4, samples=20):
    time = np.arange(samples)
    noise = np.random.default_rng(0).normal(0, 9, (channels, samples))
    return np.round(1300 * np.exp(-time / 15) * np.sin(0.6 * time) + noise, 2)


def table(signals=None, **fields):
    """A header and a row a channel; a field is a list, or one value for every row."""
    signals = rings() if signals is None else signals
    columns = [value if isinstance(value, list) else [value] * len(signals) for value in fields.values()]
    header = [*fields, *(f"s{sample}" for sample in range(signals.shape[1]))]
    return [header, *([column[row] for column in columns] + signals[row].tolist() for row in range(len(signals)))]


def as_text(rows, delimiter=",", decimal="."):
    out = io.StringIO()
    cells = ([str(cell).replace(".", decimal) if isinstance(cell, float) else cell for cell in row] for row in rows)
    csv.writer(out, delimiter=delimiter).writerows(cells)
    return out.getvalue().replace("\r\n", "\n")


def as_csv(rows, delimiter=",", decimal="."):
    return as_text(rows, delimiter, decimal).encode()


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def saved(book):
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def as_xlsx(rows):
    return saved(workbook(rows))
