"""A study that is opened once: checking, changing, saving, asking, and long work."""

import io
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

import gridforage
from gridforage.adapters import site_files
from gridforage.adapters.readers import limits
from gridforage.app.entries import entry_text, entry_value
from gridforage.app.view import StudyView
from tests.services import wait_for
from tests.support import ENDLESS, ROOT, bare_study, edit, load, make_study, write


def test_all_that_is_public_is_in_the_manual(tmp_path):
    study = gridforage.open_study(bare_study(tmp_path)).change(max_lpsp=2)
    work, (fault,) = study.start("size"), study.check()
    public = {*gridforage.__all__, *(name for thing in (study, work, fault) for name in dir(thing) if name[0] != "_")}
    assert work.wait() and public - set(re.findall(r"`\.?(\w+)", (ROOT / "docs/python.md").read_text())) == set()


def test_a_save_changes_one_line_and_can_be_undone_byte_for_byte(tmp_path):
    path = gridforage.init(tmp_path)
    path.write_bytes(before := path.read_bytes().replace(b"\n", b"\r\n"))
    path.chmod(0o600)
    (link := tmp_path / "link.toml").symlink_to(path)
    study = gridforage.open_study(link).change(max_lpsp=0.002)
    assert study.is_changed and path.read_bytes() == before
    study.save()
    assert path.read_bytes() == before.replace(b"max_lpsp = 0.001 ", b"max_lpsp = 0.002 ")
    assert link.is_symlink() and path.stat().st_mode & 0o777 == 0o600
    gridforage.open_study(link).undo()
    assert path.read_bytes() == before
    with pytest.raises(gridforage.InputError, match="no save to undo"):
        study.reload().undo()


def test_tables_are_added_and_removed_and_their_neighbours_comments_stay(tmp_path):
    study = gridforage.open_study(gridforage.init(tmp_path))
    remarks = [line for line in study.text.splitlines() if line.startswith("#")]
    assert "# max_lpsp_one_out" in study.change(seed=3).text.partition("\nseed = 3\n")[2].splitlines()[0]
    study.add({"technologies.pv.price_scale": 0.5}, scenario="cheap").remove(scenario="growth").remove(site="miami")
    study.add(site="new", weather="weather/miami.tm2", load={"shape": "flat", "annual_kwh": 9000}).save()
    assert study.scenarios == ["least-cost", "no-fuel", "cheap"] and study.sites[1:] == ["greensboro", "new"]
    assert [line for line in remarks if line not in study.text] == []
    with pytest.raises(gridforage.InputError, match="already a scenario"):
        study.add(scenario="cheap")
    assert gridforage.open_study(bare_study(tmp_path / "b")).add(scenario="more").scenarios == ["base", "more"]


def test_no_edit_is_overwritten_and_no_new_fault_is_saved(tmp_path):
    path = bare_study(tmp_path)
    study = gridforage.open_study(path)
    with pytest.raises(gridforage.FaultyStudyError) as refused:
        study.change(max_lpsp=7, project_years=0).save()
    assert {fault.key for fault in refused.value.faults} == {"max_lpsp", "project_years"}

    def save(number):
        try:
            copies[number].change(seed=number).save()
        except gridforage.ConflictError:
            return None
        return number

    copies = [gridforage.open_study(path) for _ in range(6)]
    with ThreadPoolExecutor(6) as threads:
        (winner,) = set(threads.map(save, range(6))) - {None}
    assert study.reload().get("seed") == winner
    edit(path, "87_600", "90_000")
    for step in (study.undo, study.change(seed=9).save):
        with pytest.raises(gridforage.ConflictError):
            step()
    assert "90_000" in path.read_text()


def test_a_listed_site_takes_keys_of_its_own(tmp_path):
    study = StudyView(gridforage.init(tmp_path, example="region"))
    price = {field.key: field for field in study.fields(site="Auk Point")}["fuel_price_per_l"]
    assert (price.default, price.source, price.unit) == (1.34, "the list of sites", "USD/L")
    study.change(fuel_price_per_gal=3.785411784, site="Auk Point").save()
    assert [study.settings(site).fuel_price_per_l for site in ("Auk Point", "Basalt Cove")] == [1, 1.45]
    with pytest.raises(gridforage.FaultyStudyError, match="load_scale"):
        study.change(load_scale=-1, site="Auk Point").save()
    with pytest.raises(gridforage.InputError, match="Did you mean 'Auk Point'"):
        study.change(load_scale=2, site="Auk Pint")
    with pytest.raises(gridforage.InputError, match="Did you mean 'Auk Point'"):
        study.reload().evaluate({}, site="Auk Pint")


def test_fields_give_the_default_in_the_studys_money_and_its_source(tmp_path):
    study = StudyView(gridforage.init(tmp_path, example="villages"))
    price = {field.key: field for field in study.fields()}["fuel_price_per_l"]
    assert (price.value, price.default, price.unit) == (190, pytest.approx(1.4 * 130), "KES/L")
    panel = {field.key: field for field in study.fields("technologies.pv")}["technologies.pv.equipment_cost_per_kw"]
    assert "REopt" in panel.source and panel.default == 1790 * 130


def test_questions_read_a_file_once_and_follow_every_change(tmp_path, monkeypatch):
    path, parsed, parse = make_study(tmp_path, ["north"]), [], site_files.parse
    monkeypatch.setattr(site_files, "parse", lambda file: parsed.append(type(file)) or parse(file))
    study, design = StudyView(path), {"wind": 3, "pv": 30, "battery": 40}
    with ThreadPoolExecutor(4) as threads:
        found = list(threads.map(lambda scale: study.evaluate(design, load_scale=scale).lpsp, [1, 2, 3, 1, 2, 3]))
    assert parsed.count(site_files.Unparsed) == 2 and found[:3] == found[3:] == sorted(set(found))
    assert found[1] == gridforage.evaluate(path, design, load_scale=2).lpsp
    result, hours = study.change(load_scale=3).what_if(design, site="north")
    assert result.lpsp == found[2] == pytest.approx(hours["unserved_kw"].sum() / hours["demand_kw"].sum())
    write(tmp_path / "load.csv", load(mean_kw=10))
    assert study.evaluate(design).lpsp < found[0]
    assert study.results(site="north", scenario="base") == [] and study.overview()["state"].tolist() == ["out of date"]
    with pytest.raises(gridforage.InputError, match="not saved"):
        study.run()


def test_work_reports_its_best_cost_and_gap_and_can_be_cancelled(tmp_path):
    study = gridforage.open_study(make_study(tmp_path, ["north"], '[[scenarios]]\nname = "quick"\n' + ENDLESS))
    work = study.start("size", scenario="quick")
    study.change(load_scale=-1)  # the work keeps to the study as it was
    (result,), trail = work.result(), work.trail("north", "quick")
    assert [best.annual_cost for best in trail] == sorted((best.annual_cost for best in trail), reverse=True)
    assert work.state == "done" and work.best[0].annual_cost == pytest.approx(result.annual_cost)

    endless = study.reload().start("size", scenario="endless")
    wait_for(lambda: endless.best and endless.best[0].gap, "a gap")
    endless.cancel()
    with pytest.raises(gridforage.CancelledError):
        endless.result()
    assert endless.state == "cancelled" and 0 < endless.best[0].gap <= 1
    failing = study.start("size", site="nowhere")
    assert failing.wait() and failing.state == "failed" and "no site 'nowhere'" in str(failing.error)


def test_added_files_stay_in_the_folder_and_replace_none(tmp_path, monkeypatch):
    study = StudyView(bare_study(tmp_path / "study"))

    def add(name, content=b"1"):
        return study.add_files((name, io.BytesIO(content)))

    names = [add("../../a.csv"), add("a.csv"), add("..\\a.csv", b"2"), add(".b[1]*.CSV")]
    assert names == ["uploads/a.csv", "uploads/a.csv", "uploads/a-2.csv", "uploads/b_1__.csv"]
    monkeypatch.setattr(limits, "MOST_FILE_BYTES", 3)
    for name, content in (("study.toml", b"1"), ("large.csv", b"1234"), ("empty.csv", b"")):
        with pytest.raises(gridforage.InputError):
            add(name, content)
    assert {path.name for path in (tmp_path / "study/uploads").iterdir()} == {"a.csv", "a-2.csv", "b_1__.csv"}


@pytest.mark.parametrize(
    ("value", "types", "is_share"),
    [
        (0.0007, {float}, True),
        (1_250_000.5, {float}, False),
        ([0.4, 0.7, 1], {list}, True),
        ([60], {list}, False),
        ([], {list}, False),
        ({"pv": 3, "battery": 4.5}, {float, dict}, False),
        ([[3, 0], [12, 10]], {list}, False),
        (["pv 1", "b"], {list}, False),
        ("latitude", {float, str}, False),
        ("007", {str}, False),
    ],
)
def test_a_value_reads_back_as_it_is_shown(value, types, is_share):
    assert entry_value(entry_text(value, is_share), frozenset(types), is_share) == value


@pytest.mark.parametrize(
    ("text", "types", "is_share"),
    [("1,250", {float}, False), ("2,5", {list}, True), ("0.5", {float}, True), ("1 000", {list}, False)],
)
def test_an_entry_that_could_be_read_two_ways_is_refused(text, types, is_share):
    with pytest.raises(gridforage.InputError):
        entry_value(text, frozenset(types), is_share)
