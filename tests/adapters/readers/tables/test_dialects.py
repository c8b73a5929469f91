"""Seeded properties: any ordinary dialect reads back unchanged, and damage never gives a wrong number."""

import csv
import io
import random
import zipfile

import numpy as np
import pytest

import gridforage
from gridforage import InputError
from gridforage.adapters.readers import files, limits
from gridforage.adapters.readers.faults import Fault
from gridforage.schemas.sources import LoadSource, WeatherSource
from tests.adapters.readers.samples import SKY, WRITERS
from tests.support import PVLIB_DATA, load, write

KW = (load() * 30).round(2)[: 24 * 45]
STAMPS = [
    "%Y-%m-%d %H:%M",
    "%Y-%m-%dT%H:%M:%S",
    "%Y/%m/%d %H:%M",
    "%d/%m/%Y %H:%M",
    "%m/%d/%y %I:%M %p",
    "%d.%m.%Y %H:%M:%S",
    "%-m/%-d/%Y %-H:%M",
    "%d-%b-%Y %H:%M",
    "%a, %B %d, %Y %H:%M",
    "%Y%m%d%H%M",
    "%d/%m/%Y|%H:%M",
    "%Y-%m-%d|%H",
    "%Y|%m|%d|%H",
]
HEADERS = {1: ["Time"], 2: ["Date", "Hour"], 4: ["Year", "Month", "Day", "Hour"]}


def in_dialect(rng):
    stamp, delimiter = rng.choice(STAMPS), rng.choice(",;\t")
    point, group = rng.choice([(".", ""), (".", ""), (",", ""), (".", ","), (",", "."), (",", "\xa0")])
    case = rng.choice([str, str.upper, str.lower])
    rows = [[case(name) for name in [*HEADERS[stamp.count("|") + 1], "Load (kW)", "Qualité"]]]
    for time, value in KW[:: rng.choice([1, 1, -1])].items():
        number = f"{value:,.2f}".translate(str.maketrans({".": point, ",": group}))
        rows.append([*time.strftime(stamp).split("|"), number, "ok"])
    if rng.random() < 0.3:
        rows = [row[::-1] for row in rows]
    if rng.random() < 0.3:
        rows.insert(rng.randrange(2, len(rows)), rng.choice([[], [""] * len(rows[0])]))
    rows = rng.choice([[], [["Meter 12 export"], []], [["Site", "Isle"], ["Exported", "2024-05-01"], []]]) + rows
    rows += rng.choice([[], [[], ["End of report"]], [["Total", "12345"]]]) if rows[-1][0] != "ok" else []
    text = io.StringIO()
    ending, quoting = rng.choice(["\n", "\r\n", "\r"]), rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text, delimiter=delimiter, lineterminator=ending, quoting=quoting).writerows(rows)
    return text.getvalue().encode(
        rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "gb18030"][: 5 + (group != "\xa0")])
    )


@pytest.mark.parametrize("seed", range(120))
def test_a_known_series_reads_back_unchanged(seed):
    found = files.read_load(in_dialect(random.Random(seed)), LoadSource(path="-")).frame["load"]
    assert found.index.tolist() == KW.index.tolist()
    np.testing.assert_allclose(found, KW)


def damaged(data, rng):
    """Damage that a reader can see: no reader can know that one digit has become another."""
    at = rng.randrange(len(data))
    line_start, line_end = data.rfind(b"\n", 0, at) + 1, data.find(b"\n", at)
    return rng.choice(
        [
            data[:line_start] + data[line_start:at].rstrip(b"0123456789.-"),
            data[:at] + rng.choice([b"\0\0", b"@#", b'"', b"\xff\xfe", b"x7x", b",,,1,"]) + data[at:],
            data[:line_end] + data[line_end + 1 :],
            data[:line_start] + data[line_end:],
            rng.randbytes(300),
        ]
    )


@pytest.mark.parametrize(
    "writer", [*WRITERS, type(SKY).to_csv, "12839.tm2", "703165TY.csv"], ids=lambda w: getattr(w, "__name__", w)
)
def test_damage_gives_a_clear_error_or_only_true_values(writer):
    if isinstance(writer, str):
        data = b"".join((PVLIB_DATA / writer).read_bytes().splitlines(keepends=True)[:100])
    else:
        data = writer(SKY[:100]).encode()
    clean, refusals = files.read_weather(data, WeatherSource(path="-")).frame, 0
    for seed in range(60):
        try:
            found = files.read_weather(damaged(data, random.Random(seed)), WeatherSource(path="-")).frame
        except Fault:
            refusals += 1
            continue
        found = found.rename(columns={"poa_global": "ghi"})  # a header that lost its slope of 0 still has the plane
        for name in found:
            known = found[name].dropna()
            np.testing.assert_allclose(known, clean[name].reindex(known.index), err_msg=f"seed {seed}")
    assert refusals > 10


def test_limits_refuse_before_reading(tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(limits.MOST_FILE_BYTES + 1)
    with pytest.raises(InputError, match="the limit is 1,000 MB"):
        gridforage.inspect(tmp_path / "huge.csv")
    with pytest.raises(InputError, match="lines; the limit is 20,000,000"):
        gridforage.inspect(write(tmp_path / "long.csv", b"1\n" * (limits.MOST_ROWS + 1)))
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(2_000_000))
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 1_000_000)
    with pytest.raises(InputError, match="unpacks to 2 MB"):
        gridforage.inspect(tmp_path / "bomb.xlsx")
