"""Whatever a study or its table holds, the answer is a study or a clear error."""

import re

import numpy as np
import pytest

import gridforage
from gridforage import InputError
from gridforage.adapters.study.study_file import load_study
from tests.support import make_study, write

TYPES = "".join(f'technologies.set{n} = {{ like = "diesel", unit_kw = {n + 1} }}\n' for n in range(300))
JUNK = [
    "-1",
    "0",
    "1e400",
    "nan",
    "inf",
    "true",
    '""',
    '"x"',
    "[]",
    "[[1]]",
    "{}",
    "{ a = 1 }",
    "9" * 30,
    "2020-01-01",
    "1%",
    "\0",
]


@pytest.mark.parametrize(
    ("top", "words"),
    [
        ("use = " + "[" * 5000 + "]" * 5000, "nested more than 16"),
        (".".join("a" * 5000) + " = 1", "nested more than 16"),
        (f"reserve_soc = {[n / 20_000 for n in range(20_000)]}", "at most 100"),
        (TYPES, "generator types are on offer; the limit is 32"),
        ("[[scenarios]]\nname = 'x'\nbfa = { bacteria = 1000, chemotactic_steps = 1000 }", "the limit is 1,000,000"),
        (f"build_years = {list(range(12))}", "at most 6"),
    ],
    ids=["lists", "tables", "reserves", "types", "colony", "stages"],
)
def test_what_multiplies_work_is_refused_past_its_limit(tmp_path, top, words):
    with pytest.raises(InputError, match=words) as refusal:
        load_study(make_study(tmp_path, ["north"], "", top=top + "\n"))
    assert len(str(refusal.value)) < 500


@pytest.mark.parametrize(
    ("example", "name"), [("demo", "study.toml"), ("region", "study.toml"), ("region", "sites.csv")]
)
def test_damage_gives_only_clear_errors(tmp_path, example, name):
    study, rng, refused = gridforage.init(tmp_path, example=example), np.random.default_rng(0), 0
    for table in tmp_path.glob("sites.csv"):
        write(table, "\n".join(table.read_text().splitlines()[:4]))
    text = re.sub(r"(?m) *#.*", "", (tmp_path / name).read_text())
    tokens = [found.span() for found in re.finditer(r'"[^"]*"|[\w.]+|[^\s\w]', text)]
    for _ in range(120):
        (start, end), other = tokens[rng.integers(len(tokens))], tokens[rng.integers(len(tokens))]
        write(tmp_path / name, text[:start] + rng.choice([*JUNK, "", text[slice(*other)]]) + text[end:])
        try:
            load_study(study)
        except InputError as error:
            assert 10 < len(str(error)) < 1500
            refused += 1
    assert refused > 10
