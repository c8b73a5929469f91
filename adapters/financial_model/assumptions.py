"""The sheet of terms, each in a named cell. A site whose term differs from the others' keeps its own."""

import re
from collections import Counter
from collections.abc import Sequence

from openpyxl import Workbook
from openpyxl.workbook.defined_name import DefinedName

from ...schemas.settings import Settings
from .cells import AMOUNT, PERCENT, PRICE, Formula, Value, address, heading, lay_out, put

SHEET = "Assumptions"
TERMS = {
    "tariff_per_kwh": ("Tariff, for a kWh", PRICE),
    "fixed_charge_per_month": ("Fixed charge, a month", "#,##0.00"),
    "connection_fee": ("Connection fee", "#,##0.00"),
    "collection_share": ("Share of bills collected", PERCENT),
    "tariff_indexation": ("Share of inflation by which charges rise", PERCENT),
    "grant_share": ("Grant, as a share of the first cost", PERCENT),
    "grant_per_connection": ("Grant for each connection", "#,##0.00"),
    "income_tax_rate": ("Income tax", PERCENT),
    "depreciation_years": ("Years of depreciation (0: each item's life)", "General"),
    "loan_years": ("Years of the loan (0: no loan)", "General"),
    "grace_years": ("Of those, years of interest alone", "General"),
    "debt_share": ("Share borrowed of the first cost less grants", PERCENT),
    "debt_rate": ("Interest, nominal", "0.00%"),
    "discount_rate": ("Discount rate, nominal", "0.00%"),
    "inflation_rate": ("Inflation", "0.00%"),
    "pays_pollutant_cost": ("The price on pollutants is paid", "General"),
    "salvage_share": ("Share got back of the value left at the end", PERCENT),
    "other_capital": ("Other capital", AMOUNT),
    "network_km": ("Lines, km", "General"),
    "cost_per_km": ("Price of a km of line", AMOUNT),
}
"""Each setting's label and number format."""
_NOTES = (
    "Change the shaded cells, and every sheet follows.",
    "Energy and costs are values from the sizing. To change a design, edit the study and run it again.",
)

Term = tuple[str, str | None]
"""A setting, with a class or an item where it is a table."""


def terms_of(settings: Settings) -> dict[Term, float]:
    found: dict[Term, float] = {}
    for key in TERMS:
        value = settings.nominal_rate if key == "discount_rate" else getattr(settings, key)
        table = value if isinstance(value, dict) else {None: 0 if value is None else value}
        found |= {(key, part): amount for part, amount in table.items()}
    return found


class Assumptions:
    def __init__(self, book: Workbook, title: str, sites: Sequence[Settings]) -> None:
        counts: dict[Term, Counter[float]] = {}
        for terms in map(terms_of, sites):
            for term, value in terms.items():
                counts.setdefault(term, Counter())[value] += 1
        self._usual = {term: values.most_common(1)[0][0] for term, values in counts.items()}
        self._names: dict[Term, str] = {}

        sheet, row = book.create_sheet(SHEET), 5
        lay_out(sheet, title, (52, 16, 34, 52))
        for number, note in enumerate(_NOTES, 2):
            put(sheet, number, 1, note)
        heading(sheet, row, ("Term", "Value", "", ""))
        for key, (label, number_format) in TERMS.items():
            first = row + 1
            for row, term in enumerate((term for term in counts if term[0] == key), first):
                part, followers = term[1], counts[term][self._usual[term]]
                self._names[term] = name = key if part is None else self._free_name(key, part)
                book.defined_names[name] = DefinedName(name, attr_text=f"{SHEET}!{address(row, 2)}")
                put(sheet, row, 1, label if part is None else f"{label}: {part}")
                put(sheet, row, 2, self._usual[term], number_format, is_input=True)
                put(sheet, row, 3, f"  {name}")
                if followers < counts[term].total() or (followers < len(sites) and part is None):
                    put(
                        sheet, row, 4, f"At {followers} of {len(sites)} sites. The rest have their own, on their sheets"
                    )
            if key not in book.defined_names:  # it stands for its whole table
                book.defined_names[key] = DefinedName(key, attr_text=f"{SHEET}!{address(first, 2)}:{address(row, 2)}")

    def cell(self, term: Term, value: float) -> Value:
        """For a site's sheet: the named cell, unless the site's own value differs."""
        return Formula(self._names[term]) if self._usual.get(term) == value else value

    def _free_name(self, key: str, part: str) -> str:
        name = f"{key}_{re.sub(r'[^a-z0-9]+', '_', part.lower())[:40]}"
        return f"{name}__{len(self._names)}" if name in self._names.values() else name
