"""The manual is current, and what it shows runs."""

import re
import runpy

import pytest

import gridforage
from gridforage.app.cli import app
from gridforage.app.cli.results import show_results
from tests.support import ROOT, blocks, cli, run_examples

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_generated_tables_are_current_and_links_lead_somewhere(page):
    text = page.read_text()
    assert runpy.run_path(str(ROOT / "docs/generate.py"))["refreshed"](text) == text, "run `make docs`"
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def test_the_public_names_and_the_commands_are_all_documented():
    manual = "".join(page.read_text() for page in PAGES)
    assert [name for name in gridforage.__all__ if f"`{name}" not in (ROOT / "docs/python.md").read_text()] == []
    commands = [info.callback.__name__ for info in app.registered_commands]
    assert [name for name in commands if f"gridforage {name}" not in manual] == []
    for command, flags in re.findall(r"(?m)^ *gridforage (\w+)(.*)", manual):
        known = cli(command, "--help").out
        assert [flag for flag in re.findall(r"--[\w-]+", flags) if flag not in known] == []


@pytest.mark.processes
def test_the_guide_and_the_python_examples_run(tmp_path, monkeypatch, prefect, capsys):
    monkeypatch.chdir(tmp_path)
    namespace = run_examples(blocks(ROOT / "docs/guide.md") + blocks(ROOT / "docs/python.md"))
    printed = capsys.readouterr().out.splitlines()
    assert printed[0].startswith("discount_rat |") and any(one.startswith("optimal") for one in printed)
    assert len(namespace["latest"]) == 6


def test_the_readme_shows_the_demos_real_output_and_no_result_borrows_energy(tmp_path, capsys):
    (shown,) = [code for language, code in blocks(ROOT / "README.md") if language == "text"]
    study, quick = gridforage.init(tmp_path), {"alternatives": False}  # they are not in the table
    results = gridforage.size(study, site="sand-point", **quick)
    results += gridforage.size(study, site="greensboro", scenario="least-cost", **quick)
    show_results(results, as_json=False)
    words = shown.split()[:-1]  # it ends in dots
    assert capsys.readouterr().out.split()[: len(words)] == words
    assert all(result.gap <= result.settings["proof_gap"] for result in results)
    batteries = [tech for r in results for tech in r.settings["technologies"].values() if tech["kind"] == "battery"]
    assert {tech["initial_soc"] for tech in batteries} == {"cyclic"}
    assert max(year.borrowed_kwh / year.demand_kwh for result in results for year in result.years) < 1e-6
