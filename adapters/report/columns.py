"""Tables with a row for each site or group of sites, alike in the report and the workbook."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from ...schemas.errors import counted
from ...schemas.results import Result
from ...schemas.wording import amount, percent, price_text
from .advice import Sites


class Form(NamedTuple):
    text: Callable[[float], str]
    in_a_sheet: str


AMOUNT = Form(amount, "#,##0")
PRICE = Form(price_text, "[<10]0.000;#,##0.0")
RATE = Form(lambda share: percent(share, 1), "0.0%")
SHARE = Form(lambda share: percent(share, 0), "0%")
RATIO = Form("{:.2f}".format, "0.00")
YEARS = Form("{:.1f}".format, "0.0")


class Beside(NamedTuple):
    """A second figure, to compare a column's with. The report prints it small; a sheet gives it a column."""

    figure: str
    text: str
    """With a place for its value."""
    title: str


def _before(figure: str) -> Beside:
    return Beside(f"{figure}_before", "from\N{NO-BREAK SPACE}{}", "before")


class Column(NamedTuple):
    title: str
    figure: str
    """A property of `Sites`."""
    form: Form = AMOUNT
    meaning: str = ""
    """For the note under the table."""
    beside: Beside | None = None

    def value(self, sites: Sites) -> float | None:
        value: float | None = getattr(sites, self.figure)
        return value

    def value_beside(self, sites: Sites) -> float | None:
        return getattr(sites, self.beside.figure) if self.beside else None

    def text(self, value: float | None) -> str:
        return "" if value is None else self.form.text(value).replace("-", "\N{MINUS SIGN}")


COST_NOW = Column("Cost now", "cost_now")
COST_SO_FAR = Column("Spent so far", "cost_so_far")
COST_LATER = Column("Cost later", "cost_later", meaning="is for additions in later years, not for replacements")
ANNUAL_COST = Column(
    "Yearly cost",
    "annual_cost",
    meaning="spreads all purchases over the project's years, and adds fuel and upkeep",
    beside=_before("annual_cost"),
)
SAVINGS = Column(
    "Saves a year", "savings", meaning="is against the plant before the work, after paying for the equipment"
)
PAYBACK = Column("Pays back in, years", "payback_years", YEARS)
RETURN = Column(
    "Return",
    "rate_of_return",
    RATE,
    "is what the money earns a year, above inflation",
    Beside("return_without_grants", "{} without grants", "without grants"),
)
CUSTOMERS = Column("Customers", "customers", meaning="are counted once all are connected")
COST_PER_CUSTOMER = Column("Cost for each", "cost_per_customer", meaning="includes the connections that are made later")
GRANTS = Column("Grants", "grants")
SUBSIDY = Column(
    "Subsidy needed",
    "subsidy",
    meaning="is a single payment, to make up what the tariff and any grants leave short",
    beside=Beside("likeliest_subsidy", "likeliest:\N{NO-BREAK SPACE}{}", "in the likeliest future"),
)
NPV = Column("Net present value", "npv", meaning="is all income less all costs, as worth today, before any subsidy")
TARIFF = Column("Break-even tariff", "break_even_tariff", PRICE, "is the price of a kWh at which a site pays its way")
COVER = Column("Loan cover", "debt_cover", RATIO, "is the cash for the loan over its payment, in the worst year")
EQUITY_RETURN = Column("Owner's return", "equity_return", RATE, "is on the owner's own money, after the loan")
FUEL = Column("Fuel, litres a year", "fuel_l", beside=_before("fuel_l"))
CO2 = Column("CO₂, tonnes a year", "co2_t", beside=_before("co2_t"))
SPILL = Column("Spill", "spill", SHARE, "is the share of the energy produced that finds no use", _before("spill"))
IN_BRIEF = (COST_NOW, SAVINGS, SUBSIDY, RETURN, COVER, FUEL, SPILL)


class Row(NamedTuple):
    label: str
    sites: Sites
    result: Result | None = None
    """Where the row is one site's."""
    is_total: bool = False


class Table(NamedTuple):
    rows: Sequence[Row]
    columns: Sequence[Column]
    names_currency: bool
    """Whether each row must say its own."""

    @property
    def cautions(self) -> list[str]:
        """On what the figures of some rows are of."""
        sites, said = Sites(one for row in self.rows for one in row.sites), []
        if sites.new and sites.plants and any(column in (ANNUAL_COST, FUEL, CO2, SPILL) for column in self.columns):
            said.append("A figure after “from” is that of the existing plants alone.")
        if sites.subsidy and RETURN in self.columns:
            said.append(f"No return{' or loan cover' * (COVER in self.columns)} counts the subsidy.")
        if sites.plants.where(lambda one: one.finance and not one.result.today) and RETURN in self.columns:
            said.append("At an existing plant, the return is from what the work saves, before grants and tax.")
        if sites.under_way:
            said.append("Where there is earlier work, the gains include it.")
        if sites.has_futures:
            said.append("Subsidy, fuel and yearly costs are averages over the futures; the rest is for the likeliest.")
        return said


def table(rows: Sequence[Row], columns: Iterable[Column]) -> Table:
    """Without the columns that say nothing here. A subsidy of 0 is an answer, so it stays."""

    def says_something(column: Column) -> bool:
        values = [value for row in rows for value in (column.value(row.sites), column.value_beside(row.sites))]
        return any(value is not None for value in values) if column is SUBSIDY else any(values)

    currencies = {one.currency for row in rows for one in row.sites if one.currency}
    return Table(rows, list(filter(says_something, columns)), len(currencies) > 1)


def site_rows(sites: Sites, most: int | None = None) -> list[Row]:
    """The sites with a project, dearest first; the other plants; the total.

    With `most`, only sites that buy something have rows of their own, and at most so many.
    """
    buying = sites.worked if most is None else sites.where(lambda one: one.cost_now or one.now or one.later_lines)
    worked, named = Sites(sorted(buying, key=lambda one: (one.currency, -one.cost_now))), set(map(id, buying))
    shown = len(worked) if most is None or len(worked) <= most else most - 1
    rows = [Row(one[0].result.site, one, one[0].result) for one in worked.each()[:shown]]
    if rest := Sites(worked[shown:]):
        rows.append(Row(counted(len(rest), "other site"), rest))
    if idle := sites.where(lambda one: one.after and id(one) not in named):
        only = idle[0].result if len(idle) == 1 else None
        rows.append(Row(only.site if only else counted(len(idle), "other plant"), idle, only))
    if len(rows) > 1:
        rows.append(Row("In all", Sites([*worked, *idle]), is_total=True))
    return rows
