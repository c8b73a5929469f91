"""A project's cash flow, and what it earns."""

from pydantic import Field

from .base import Part


class LifeYear(Part):
    """The start (year 0), or a project year. Its costs are paid at its end, and are the mean over the weather."""

    year: int
    load_kwh: float
    served_kwh: float
    peak_kw: float
    lpsp: float
    """In the worst weather, or pooled."""
    fuel_l: float
    co2_kg: float
    wind_kw: float
    pv_kw: float
    hydro_kw: float = 0
    battery_kwh: float
    inverter_kw: float = 0
    generator_kw: float
    """In service during the year, less what age has taken; as are the five before."""
    capital_cost: float
    replacement_cost: float
    salvage_cost: float
    om_cost: float
    fuel_cost: float
    environment_cost: float
    other_cost: float
    cost: float
    present_cost: float
    connections: float = 0
    """Made by the end of the year, for the next to serve."""
    revenue: float = 0
    """What is collected of the energy and fixed charges, and the fees for new connections."""
    grants: float = 0
    granted_salvage: float = 0
    """The part of the salvage value that `grant_share` paid for, and that the owner therefore does not earn."""
    net_cash_flow: float = 0
    """Revenue and grants, less `tax`, `granted_salvage`, and `cost` but for `unpaid_cost`. It leaves the loan out."""
    debt_service: float = 0
    """In today's money. At the start it is the loan, and so negative."""
    new_connections: float = 0
    """Made, paid for and granted at the end of the year."""
    unpaid_cost: float = 0
    """The part of `cost` that nobody pays: `environment_cost`, where `pays_pollutant_cost` is false."""
    depreciation: float = 0
    """With an income tax; as are the next two."""
    tax: float = 0
    """The project's, as if it had no loan."""
    tax_with_loan: float = 0
    """The owner's, after deducting `interest`."""
    interest: float = 0
    """With a loan, as are the next two: the part of `debt_service` that repays nothing."""
    set_aside: float = 0
    """For replacements within the loan. It counts only in the debt cover."""
    owner_cash_flow: float = 0
    """`net_cash_flow` less `debt_service`, with `tax_with_loan` in place of `tax`."""
    surplus_sales: float = 0
    """What flexible loads with a value pay. `other_cost`, and so `cost`, is net of it."""


class Finance(Part):
    """The project at the study's charges, in real terms, after collection and any income tax."""

    npv: float
    """Present value of revenue and grants, less all costs and tax."""
    irr: float | None
    """The rate of return of the same flows, grants included; null if they have none, or start with a gain."""
    subsidy_needed: float
    """The further sum, paid at the start, that brings a negative `npv` to 0."""
    min_debt_cover: float | None = None
    """With a loan: the least, over its years, of revenue less running costs, tax and `set_aside`, over the payment."""
    equity_irr: float | None = None
    """With a loan: the owner's return, after the payments."""
    irr_without_grants: float | None = None
    """The project's return if it had no grant."""
    tariff_per_kwh: float | None = None
    """The mean over the classes, by their energy."""
    break_even_by_class: dict[str, float] = Field(default_factory=dict)
    """For a tariff by class: the prices, in the same proportions, whose mean is the `break_even_tariff`."""
    loan: float | None = None
    """The amount that is borrowed."""
    worst_cover_year: int | None = None
    """The project year of `min_debt_cover`."""


class RegionalTariff(Part):
    """The one tariff at which a scenario's sites break even as a whole."""

    study: str
    scenario: str
    currency: str
    tariff_per_kwh: float
    """With classes, their mean by energy."""
    by_class: dict[str, float]
    """If all sites have the same tariff by class: its prices, in the same proportions."""
    npv_by_site: dict[str, float]
    """At this tariff. They add up to 0: the sites that gain carry those that lose."""
