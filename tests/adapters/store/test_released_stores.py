"""A store that each release wrote opens, whole, in this one."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest
from alembic import command
from pandas.testing import assert_frame_equal
from pytest import approx
from sqlalchemy import MetaData, NullPool, Table, create_engine, inspect, text

import gridforage
from gridforage.adapters.store import database, tables
from gridforage.adapters.store.address import store_url
from tests.releases import record
from tests.support import ROOT, assert_holds

SCHEMAS = ("0001", "0003", "0003-planning", "0004", "0005")
STORES = {schema: ROOT / f"tests/fixtures/store-{schema}.db" for schema in SCHEMAS}


@pytest.mark.parametrize("store", STORES.values(), ids=STORES)
def test_every_document_and_every_row_of_the_views_is_kept(tmp_path, store):
    db = shutil.copy(store, tmp_path)
    views = record.views(db)

    def contents():
        with closing(sqlite3.connect(db)) as raw:
            rows = {name: set(raw.execute(f"SELECT {', '.join(views[name])} FROM {name}")) for name in views}
            return rows, dict(raw.execute("SELECT result_id, document FROM results"))

    rows, documents = contents()
    for result in gridforage.results(db=db):
        written = json.loads(documents.pop(result.result_id))
        kept = {
            key: value for key, value in written.items() if key not in ("result_id", "run_id", "created_at", "regret")
        }
        assert_holds(result.model_dump(mode="json"), kept)
    assert (documents, contents()[0]) == ({}, rows)
    assert {name: record.views(db)[name][: len(columns)] for name, columns in views.items()} == views


@pytest.mark.parametrize("schema", STORES)
def test_on_postgresql_it_opens_with_the_same_contents_under_a_users_own_views(tmp_path, postgres, schema):
    sqlite, db = shutil.copy(STORES[schema], tmp_path), postgres.new_database()
    source, target = (create_engine(store_url(place, ROOT), poolclass=NullPool) for place in (sqlite, db))
    with source.connect() as old, target.begin() as new:
        config = database._alembic_config()
        config.attributes.update(connection=new, version_table=tables.VERSION_TABLE)
        command.upgrade(config, schema[:4])
        (written := MetaData()).reflect(old)
        for table in written.sorted_tables:
            if table.name != tables.VERSION_TABLE and (rows := old.execute(table.select()).mappings().all()):
                copy = Table(table.name, MetaData(), autoload_with=new)
                for column in copy.c:
                    column.type.none_as_null = True
                new.execute(copy.insert(), rows)
        for view in inspect(new).get_view_names():
            new.execute(text(f"CREATE VIEW my_{view} AS SELECT * FROM {view}"))

    assert gridforage.results(db=db) == gridforage.results(db=sqlite) != []
    assert gridforage.allocations(db=db) == gridforage.allocations(db=sqlite)
    assert_frame_equal(gridforage.history(db=db), gridforage.history(db=sqlite))
    with source.connect() as old, target.connect() as new:
        for view, columns in record.views(sqlite).items():
            found = [connection.execute(text(f"SELECT * FROM {view}")) for connection in (old, new)]
            assert list(found[1].keys()) == columns and len(found[0].all()) == len(found[1].all()), view


def test_the_first_serves_every_command(tmp_path):
    db = shutil.copy(STORES["0001"], tmp_path)
    with closing(sqlite3.connect(db)) as raw:
        written = raw.execute("SELECT result_id, annual_cost, lpsp FROM results ORDER BY 1").fetchall()
    results = sorted(gridforage.results(db=db), key=lambda result: result.result_id)
    assert [(r.result_id, r.annual_cost, r.lpsp) for r in results] == written
    assert {r.status for r in results} == {"optimal", "infeasible", "failed"}
    (change,) = gridforage.diff(db=db).query("scenario == 'green'").itertuples()
    assert change.reasons == ["new weather year: 2022"] and change.standing["additions"]
    hourly = gridforage.dispatch(db=db, site="north", scenario="green")
    newest = gridforage.results(db=db, site="north", scenario="green", latest=True)[0]
    assert hourly["unserved_kw"].sum() == approx(sum(year.unserved_kwh for year in newest.years))
    assert len(gridforage.history(db=db, latest=True)) == 4
    assert "The cost of reliability" in gridforage.report(db=db, run=1, out=tmp_path / "report.html").read_text()


def test_the_second_keeps_its_plants_plans_sweeps_and_budget(tmp_path):
    db = shutil.copy(STORES["0003"], tmp_path)
    with closing(sqlite3.connect(db)) as raw:
        written = [json.loads(text) for (text,) in raw.execute("SELECT document FROM allocations")]
    (allocation,) = gridforage.allocations(db=db)
    assert_holds(allocation.model_copy(update={"allocation_id": None, "created_at": None}).model_dump(), *written)

    found = {result.scenario: result for result in gridforage.results(db=db, site="north")}
    assert found["today"].as_is.annual_savings > 0 and found["today"].alternatives and found["growth"].plan[1].additions
    assert sum(result.regret.is_least for result in found.values() if result.sweep) == 1
    hourly = gridforage.dispatch(db=db, site="north", scenario="today")
    assert hourly["spilled_kw"].sum() == approx(found["today"].years[0].spilled_kwh)
    assert "year" in gridforage.export(db=db, out=tmp_path / "plan.csv", table="plan").read_text()
    page = gridforage.report(db=db, out=tmp_path / "report.html").read_text()
    assert "Against generators alone" not in page  # the PV in place would be credited to new spending
    assert "Where the budget goes" in page and "The cost of reliability" in page


def test_a_design_with_no_inverter_keeps_its_hours_can_be_given_back_and_is_sized_again(tmp_path, prefect):
    db, study = shutil.copy(STORES["0003-planning"], tmp_path), record.study("planning", tmp_path)
    (old,) = gridforage.results(db=db)
    hourly, (year,) = gridforage.dispatch(db=db), old.years
    assert [hourly[name].sum() for name in ("spilled_kw", "unserved_kw", "output_existing_diesel_30_kw")] == approx(
        [year.spilled_kwh, year.unserved_kwh, year.generated_kwh], rel=1e-9
    )
    again = gridforage.evaluate(study, old.design)
    assert again.status == "feasible" and "names no inverter" in again.notes[-1]

    (new,) = gridforage.run(study, db=db)
    assert (
        "could miss a cheaper design" in new.reasons[-1] and new.standing.is_within_limits and new.capacity("inverter")
    )
    assert gridforage.history(db=db)["inverter_kw"].fillna(-1).tolist() == [-1, new.capacity("inverter")]
    assert "Inverter, kW" in gridforage.report(db=db, out=tmp_path / "report.html").read_text()


def test_the_third_keeps_its_river_its_money_and_its_hours(tmp_path):
    db = shutil.copy(STORES["0004"], tmp_path)
    today, staged = (gridforage.results(db=db, scenario=name)[0] for name in ("today", "staged"))
    assert today.capacity("hydro") and today.finance.min_debt_cover and staged.plan[1].additions
    for result in (today, staged):
        hourly, (year,) = gridforage.dispatch(db=db, scenario=result.scenario), result.years
        assert [hourly[name].sum() for name in ("spilled_kw", "unserved_kw")] == approx(
            [year.spilled_kwh, year.unserved_kwh], rel=1e-9
        )
    assert gridforage.allocations(db=db)[0].new_connections == 320
    assert "Hydro" in gridforage.report(db=db, out=tmp_path / "report.html").read_text()


def test_the_fourth_keeps_its_futures_its_flexible_load_and_its_meter_readings(tmp_path):
    db = shutil.copy(STORES["0005"], tmp_path)
    ice, hedged = (gridforage.results(db=db, scenario=name, latest=True)[0] for name in ("ice", "hedged"))
    assert [future.name for future in hedged.futures] == ["low", "high"] and hedged.reasons == ["new meter readings"]
    hourly = gridforage.dispatch(db=db, scenario="ice")
    assert hourly["store_ice_kwh"].max() > 0 and ice.flexible_loads[0].served_kwh == approx(30 * 365)
    assert hourly["spilled_kw"].sum() == approx(ice.years[0].spilled_kwh, rel=1e-9)
    assert "metered" in gridforage.report(db=db, out=tmp_path / "report.html").read_text()
