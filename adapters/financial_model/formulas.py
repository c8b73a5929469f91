"""The rows and columns of a site's sheet, with their formulas."""

from typing import NamedTuple

from .cells import AMOUNT, PERCENT, RATIO, address


class Line(NamedTuple):
    """A row of the cash flow.

    In a formula, `[name]` is another row in the same year, `[name-1]` in the year before, and `[name:]` in all years.
    `{name}` is one of the site's terms or answers, or a column of its purchases.
    """

    label: str
    formula: str | None = None
    """None for values from the sizing."""
    number_format: str = AMOUNT
    is_total: bool = False


def _bought(kind: str, column: str = "price") -> str:
    return f'SUMIFS({{{column}}},{{year}},[year],{{kind}},"{kind}")'


_ELAPSED = "(([year]-{year})/{written_off_in})"
_PROFIT = "([margin]-[depreciation]%s)*[prices]"
SECTIONS = {
    "Sales": {
        "served": Line("Energy sold, kWh"),
        "served_connections": Line("Connections served"),
        "made": Line("New connections, at the year's end"),
        "energy": Line("Billed for energy", "[served]*{tariff_per_kwh}*[charges]"),
        "fixed": Line("Fixed charges billed", "12*[served_connections]*{fixed_charge_per_month}*[charges]"),
        "unpaid": Line("Less: not collected", "([energy]+[fixed])*(1-{collection_share})"),
        "fees": Line("Connection fees", "[made]*{connection_fee}*[charges]"),
        "revenue": Line("Revenue", "[energy]+[fixed]-[unpaid]+[fees]", is_total=True),
        "surplus": Line("Sales of surplus, at its own price"),
    },
    "Running costs": {
        "fuel": Line("Fuel"),
        "upkeep": Line("Operation and maintenance"),
        "staff": Line("Staff and other yearly costs"),
        "pollutants": Line("Price on pollutants, if it is paid"),
        "running": Line(
            "Running costs", "[fuel]+[upkeep]+[staff]+IF({pays_pollutant_cost},[pollutants],0)", is_total=True
        ),
    },
    "The project": {
        "margin": Line("Income less running costs", "[revenue]+[surplus]-[running]"),
        "capital": Line("Less: building and connecting", f"{_bought('new')}+{_bought('connections')}"),
        "replacements": Line("Less: replacements", _bought("replacement")),
        "tax": Line("Less: income tax", "{income_tax_rate}*([taxed]-[taxed-1])/[prices]"),
        "grants": Line("Grants", "[made]*{grant_per_connection}+IF([year]=0,{grant_share}*[capital],0)"),
        "salvage": Line(
            "Salvage, but for granted plant",
            "IF([year]=MAX([year:]),{salvage_share}*SUMPRODUCT({value_left},{owners_share}),0)",
        ),
        "net": Line("Net cash flow", "[margin]-[capital]-[replacements]-[tax]+[grants]+[salvage]", is_total=True),
    },
    "The loan and the owner": {
        "drawn": Line("Loan received", "IF(AND([year]=0,{loan_years}>0),{debt_share}*MAX([capital]-[grants],0),0)"),
        "service": Line("Payments on the loan", "[payment]/[prices]"),
        "interest": Line("Of those, interest", "[owed-1]*{debt_rate}/[prices]"),
        "owners_tax": Line(
            "Income tax, with interest deducted", "{income_tax_rate}*([owner_taxed]-[owner_taxed-1])/[prices]"
        ),
        "set_aside": Line(
            "Set aside for replacements",
            "SUMPRODUCT(({saved_from}<[year])*({year}>=[year])*({year}<={loan_years})*{saved})",
        ),
        "cover": Line("Debt cover", 'IF([service]>0,([margin]-[owners_tax]-[set_aside])/[service],"")', RATIO),
        "owner": Line("The owner's cash flow", "[net]+[tax]-[owners_tax]+[drawn]-[service]", is_total=True),
    },
    "Workings": {
        "prices": Line("Price level", "(1+{inflation_rate})^[year]", "0.000"),
        "charges": Line(
            "Level of charges, in today's money", "(1+{inflation_rate}*{tariff_indexation})^[year]/[prices]", "0.000"
        ),
        "discount": Line("Discount factor", "[prices]/(1+{discount_rate})^[year]", "0.000"),
        "connecting": Line(
            "Connections' price, less their grants", f"{_bought('connections', 'own')}-[made]*{{grant_per_connection}}"
        ),
        "own_connections": Line(
            "Share of connections to depreciate",
            f"IF([connecting]>0,[connecting]/{_bought('connections', 'own')},0)",
            PERCENT,
        ),
        "own_others": Line(
            "Share of other new purchases to depreciate",
            f"IF({_bought('new', 'own')}>0,MAX(1+MIN([connecting],0)/{_bought('new', 'own')},0),0)",
            PERCENT,
        ),
        "depreciation": Line("Depreciation", "([written_off]-[written_off-1])/[prices]"),
    },
    "In the money of their day": {
        "written_off": Line(
            "Depreciation to date",
            f"SUMPRODUCT({{base}}*(({_ELAPSED}>=1)+({_ELAPSED}>0)*({_ELAPSED}<1)*{_ELAPSED}))",
        ),
        "profit": Line("Profit to date", f"[profit-1]+{_PROFIT % ''}"),
        "taxed": Line("Of that, taxed: its highest so far", "IF([year]=0,0,MAX([taxed-1],[profit]))"),
        "owner_profit": Line("Profit to date, after interest", f"[owner_profit-1]+{_PROFIT % '-[interest]'}"),
        "owner_taxed": Line("Of that, taxed", "IF([year]=0,0,MAX([owner_taxed-1],[owner_profit]))"),
        "payment": Line(
            "Payment on the loan",
            "IF(OR([year]=0,[year]>{loan_years}),0,IF([year]<={grace_years},[owed-1]*{debt_rate},"
            "-PMT({debt_rate},{loan_years}-{grace_years},SUM([drawn:]))))",
        ),
        "owed": Line("Owed at the year's end", "IF([year]<{loan_years},[owed-1]*(1+{debt_rate})+[drawn]-[payment],0)"),
    },
}
LINES_BY_NAME = {name: line for lines in SECTIONS.values() for name, line in lines.items()}
BAD_LOAN = '"loan not repaid"'
"""The answer where its years outlast the project or are not whole, or where the years of grace take them all."""
IS_REPAID = (
    "OR({loan_years}=0,AND({loan_years}<=MAX([year:]),{grace_years}<{loan_years},"
    "{loan_years}=INT({loan_years}),{grace_years}=INT({grace_years})))"
)
ANSWERS = {
    "first_cost": Line("First cost", "INDEX([capital:],1,1)"),
    "npv": Line("Net present value", "SUMPRODUCT([net:],[discount:])"),
    "subsidy_needed": Line("Subsidy needed", "MAX(-{npv},0)"),
    "irr": Line("Return after inflation, with any grants", None, PERCENT),
    "equity_irr": Line("The owner's return, with the loan", None, PERCENT),
    "min_debt_cover": Line("Lowest debt cover", 'IF(COUNT([cover:])>0,MIN([cover:]),"no loan")', RATIO),
}
OF_THE_LOAN = ("equity_irr", "min_debt_cover")
CHARGES = ("tariff_per_kwh", "fixed_charge_per_month", "connection_fee")
PURCHASES = {
    "item": Line("Purchases"),
    "kind": Line("Kind"),
    "year": Line("Year", None, "0"),
    "price": Line("Price"),
    "life": Line("Life, years", None, "0.0"),
    "saved_from": Line("Last bought in year", None, "0"),
    "value_left": Line("Value left at the end"),
    "owners_share": Line(
        "Share that the grant does not pay", 'IF(AND(<year>=0,<kind><>"replacement"),1-{grant_share},1)', PERCENT
    ),
    "own": Line("Price, less that grant", "<price>*<owners_share>"),
    "base": Line(
        "To depreciate, in the money of its day",
        '<own>*INDEX([prices:],1,<year>+1)*IF(<kind>="replacement",1,IF(<kind>="new",'
        "INDEX([own_others:],1,<year>+1),INDEX([own_connections:],1,<year>+1)))",
    ),
    "written_off_in": Line("Years of depreciation", "IF({depreciation_years}>0,{depreciation_years},<life>)", "0.0"),
    "saved": Line(
        "To set aside each year", 'IF(AND(<kind>="replacement",<year>><saved_from>),<price>/(<year>-<saved_from>),0)'
    ),
}
"""In their formulas, `<name>` is another column of the same purchase."""


def _rows() -> dict[str, int]:
    """They are the same on every site's sheet. Each section follows an empty row and its heading."""
    rows = {"year": (row := 4 + len(ANSWERS))}
    for lines in SECTIONS.values():
        rows |= {name: number for number, name in enumerate(lines, row + 1)}
        row += len(lines) + 2
    return rows


ROWS = _rows()


def cell_of(line: str, year: int) -> str:
    return address(ROWS[line], year + 2)
