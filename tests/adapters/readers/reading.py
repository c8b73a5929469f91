"""Reading files as a site does."""

import re
import tomllib

from gridforage.adapters import site_files
from gridforage.adapters.site_data import site_data
from gridforage.schemas.study import Site
from tests.support import weather, write

FLAT = {"shape": "flat", "annual_kwh": 1000}
SHAPE = r'(?:shape|monthly_kwh|annual_kwh) = (?:".*?"|\[.*?\]|\d+)'


def read_site(folder, **keys):
    site = Site.model_validate({"name": "site", "load": FLAT} | keys)
    inputs = site_files.find_inputs(site, folder)
    cache = site_files.parse_cache(folder / "s", is_writable=False)
    return site_data(site, inputs, site_files.parse_here(inputs, cache))


def read_weather(folder, content, site=None, **options):
    write(folder / "weather.dat", content)
    return read_site(folder, weather={"path": "weather.dat"} | options, **site or {}).weather


def read_load(folder, content, site=None, **options):
    if not (folder / "sky.csv").exists():
        write(folder / "sky.csv", weather())
    write(folder / "meter.dat", content)
    return read_site(folder, weather="sky.csv", load={"path": "meter.dat"} | options, **site or {}).load


def noted(found, words):
    return any(words in note for note in found.notes + getattr(found, "warnings", []))


def option(text, pattern):
    """Advice reads "set `key` to value". `pattern` fits it as a line of TOML, and each key takes its first value."""
    lines = {}
    for line in re.findall(pattern, re.sub(r"`([^`]+)` to ", r"\1 = ", text)):
        lines.setdefault(line.partition(" = ")[0], line)
    assert lines, text
    return tomllib.loads("\n".join(lines.values()))
