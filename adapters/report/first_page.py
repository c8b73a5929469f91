"""The first page, which is also the workbook's summary: the recommendation, its key figures and its risks."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain
from textwrap import wrap
from typing import NamedTuple

from ...core.economics.regional_tariff import regional_tariffs
from ...schemas.errors import counted, listing
from ...schemas.plain_words import day_text, sentence, share_text, sizes_in_brief, sizes_in_full
from ...schemas.results import Sizes
from ...schemas.settings import CONNECTIONS
from ...schemas.wording import amount, best_use_text, percent, price_text, tariff_text, terms_text
from . import parts
from .advice import Sites
from .columns import IN_BRIEF, Row, Table, site_rows, table
from .paper import Paper
from .risks import Risk, risks

LINES = 38
"""What a sheet of A4 leaves for the recommendation's points and the table's rows, in a wide typeface."""
LETTERS_IN_A_POINT, LETTERS_IN_A_CELL = 100, 44
MAIN_RISKS = 4
_EARLIER = ", earlier work included"


class Figure(NamedTuple):
    label: str
    value: str
    about: str


class FirstPage(NamedTuple):
    about: list[str]
    alerts: list[str]
    headline: str
    points: list[str]
    figures: list[Figure]
    table: Table
    whole_table: Table | None
    """With every site, if the first page has no room for them."""
    main_risks: list[Risk]
    other_risks: list[Risk]


def first_page(paper: Paper) -> FirstPage:
    sites = paper.sites
    ranked = sorted(chain(risks(paper), *parts.gathered("risks", paper)), key=lambda risk: risk.rank)
    own = [_bought(paper), *(point for group in sites.by_currency() for point in _gains(group)), _budget(paper)]
    opening, closing = (map(" ".join, parts.gathered(name, paper)) for name in ("premises", "points"))
    points = list(filter(None, [*opening, *own, *closing]))
    alerts = list(_alerts(paper))
    rows, every_row = _rows_that_fit(sites, points, alerts), site_rows(sites)
    return FirstPage(
        about=_about(paper),
        alerts=alerts,
        headline=_headline(paper),
        points=points,
        figures=list(_figures(paper)),
        table=table(rows, IN_BRIEF),
        whole_table=table(every_row, IN_BRIEF) if len(rows) < len(every_row) else None,
        main_risks=ranked[:MAIN_RISKS],
        other_risks=ranked[MAIN_RISKS:],
    )


def _rows_that_fit(sites: Sites, points: Sequence[str], alerts: Sequence[str]) -> list[Row]:
    def lines(row: Row) -> float:
        if row.is_total:
            return 2.5
        besides = [row.sites.standing, *row.sites[0].later.values()] if row.result else [row.sites.later]
        return max(max(_cell_lines(row.sites.now), 1) + sum(map(_cell_lines, besides)), 2) + 0.5

    room = LINES - sum(math.ceil(len(text) / LETTERS_IN_A_POINT) + 0.2 for text in (*points, *alerts))
    room -= 1.5 * len(alerts)  # their boxes
    tables = (site_rows(sites, most) for most in (None, *range(12, 3, -1)))
    return next((rows for rows in tables if sum(map(lines, rows)) <= room), site_rows(sites, 3))


def _cell_lines(sizes: Sizes) -> int:
    """A line breaks only between two sizes."""
    return len(wrap(", ".join(size.replace(" ", "_") for size in sizes_in_brief(sizes)), LETTERS_IN_A_CELL))


def _alerts(paper: Paper) -> Iterator[str]:
    if (status := paper.run.status) != "finished":
        yield f"This run has not finished ({status}). Where it has no result, the one before it is shown."
    if left_out := paper.left_out:
        yield f"This covers {len(paper.sites):,} of the study's {len(paper.sites) + left_out:,} sites."
    if paper.outdated:
        why = f"it was shared out on other inputs or settings at {listing(paper.outdated)}"
        yield f"The budget is left out, since {why}. Allocate it again."


def _about(paper: Paper) -> list[str]:
    run, scenario = paper.run, paper.scenarios.get(paper.scenario)
    sites = counted(len(paper.sites), "site") + f", in the scenario “{scenario}”" * (len(paper.scenarios) > 1)
    begun = ", or at those of the start where work has begun" * bool(paper.sites.under_way)
    money = f"Money is in {paper.currency}, at today's prices{begun}."
    return [f"Run {run.run_id} of {day_text(run.started_at)}: {sites}.", *[money] * bool(paper.currency)]


def _headline(paper: Paper) -> str:
    sites, allocation = paper.sites, paper.allocation
    paying = sites.paying
    if not paying:
        if all(one.outcome == "no design" for one in sites):
            return "Nothing can be advised yet, since no site has a design."
        if allocation and paper.unbudgeted(paper.scenario).cost_now:
            return f"Buy nothing now: a budget of {amount(allocation.budget)} {allocation.currency} funds no work."
        if worn := sites.where(lambda one: one.overdue):
            return f"Add nothing now, but replace worn-out plant for {worn.money_text('overdue')}."
        return "Buy nothing now." if sites.worked else "Buy nothing: no new equipment would pay for itself."
    where = sites[0].result.site if len(sites) == 1 else _of(paying, sites)
    if not allocation:
        return f"Spend {paying.money_text('cost_now')} now, at {where}."
    budget = f"from a budget of {amount(allocation.budget)}"
    if allocation.spend == "subsidy":
        given = amount(sum(site.subsidy or 0 for site in allocation.sites))
        return f"Give {given} {allocation.currency} in subsidy, {budget}, to build at {where}."
    return f"Spend {paying.money_text('cost_now')} now, {budget}, at {where}."


def _of(some: Sites, sites: Sites) -> str:
    if len(some) < len(sites):
        return f"{len(some):,} of the {len(sites):,} sites"
    return "both sites" if len(sites) == 2 else f"all {len(sites):,} sites"


def _bought(paper: Paper) -> str:
    sites, said = paper.sites, []
    if sites.now:
        said.append(f"The work adds {sizes_in_full(sites.now)}.")
        said.append(_of_the_limits(paper))
    if worn := sites.where(lambda one: one.overdue):
        where = f" at {counted(len(worn), 'site')}" * (len(sites) > 1)
        cost = "a further " * bool(sites.paying) + worn.money_text("overdue")
        said.append(f"Plant that is past its life{where} must be replaced now, for {cost}.")
    if later := sites.where(lambda one: one.later_lines):
        items = {line.item for one in later for line in one.later_lines}
        what = ["more equipment"] * bool(later.later) + ["more connections"] * (CONNECTIONS in items)
        outside = ", which the budget does not cover" * bool(paper.allocation and paper.allocation.spend == "capital")
        when = "In later years" + " of the likeliest future" * later.has_futures
        said.append(f"{when}, {' and '.join(what)} will cost {later.money_text('cost_later')}{outside}.")
    return " ".join(said)


def _of_the_limits(paper: Paper) -> str:
    designs = paper.sites.paying.designs
    is_proved = not paper.allocation and all(design.status == "optimal" for design in designs)
    claim = f"{'The' if len(designs) == 1 else 'Each'} design {'is proved the cheapest that ' * is_proved}keeps"
    most = max(design.max_lpsp or 0 for design in designs)
    unserved = f"at most {share_text(most)} of demand" if most else "no demand"
    return f"{claim} the study's limits, under which {unserved} goes unserved."


def _gains(sites: Sites) -> Iterator[str]:
    """For sites of one currency. Only a site that has a plant can save money, so the two kinds are told apart."""
    yield " ".join(_of_plants(sites.starting.plants))
    new = sites.starting.new
    if charging := sites.where(lambda one: one.finance):
        yield _of_new_sites(new)
        yield f"{_of_the_planned_tariff(charging)} {_of_breaking_even(charging, is_after_terms=True)}".strip()
    else:
        yield f"{_of_new_sites(new)} {_of_breaking_even(new, is_after_terms=False)}".strip()
    yield _of_projects(sites.under_way)


def _of_plants(plants: Sites) -> Iterator[str]:
    growing, alike = plants.where(lambda one: one.result.today), plants.where(lambda one: not one.result.today)
    sound = alike.where(lambda one: one.plant and one.plant.is_within_limits)
    short = alike.where(lambda one: one.plant and not one.plant.is_within_limits)
    if sound:
        yield f"At {counted(len(sound), 'plant')} in service, it {_change(sound)}."
    if short:
        which = counted(len(short), "other plant" if sound else "plant")
        yield f"{which} cannot keep the study's limits as {'it stands' if len(short) == 1 else 'they stand'}."
        yield f"The work there costs {short.money_text('cost_now')}, and {_change(short)}."
    if growing:
        more = growing.extra_served_kwh
        sold = f"{amount(abs(more))} kWh {'more' if more >= 0 else 'less'} a year than today"
        where = f"At {counted(len(growing), 'plant')} whose service will change"
        yield f"{where}, it supplies {sold}, and {_change(growing)}."


def _change(plants: Sites) -> str:
    if (savings := plants.savings or 0) >= 0:
        return f"saves {amount(savings)} {plants.currency} a year, after paying for the equipment"
    return f"adds {amount(-savings)} {plants.currency} to the yearly cost"


def _of_projects(under_way: Sites) -> str:
    if not under_way:
        return ""
    said = f"Earlier work at {counted(len(under_way), 'site')} has cost {under_way.money_text('cost_so_far')}"
    said += f", and {amount(under_way.cost_now)} more is due there now." if under_way.cost_now else "."
    if plants := under_way.plants:
        which = "" if len(plants) == len(under_way) else f" at the {len(plants):,} that had a plant before,"
        said += f" Over the project's life,{which} it {_change(plants)}."
    return said


def _of_new_sites(new: Sites) -> str:
    if not new:
        return ""
    gets = "gets its first plant" if len(new) == 1 else "get their first plant"
    is_ramped = any(line.item == CONNECTIONS for one in new for line in one.later_lines)
    basis = "With the later connections, that is" if is_ramped else "That is"
    each = f" {basis} {amount(new.cost_per_customer)} for each customer."
    has_all = all(design.connections for design in new.designs)
    return f"{counted(len(new), 'site')} {gets}, for {new.money_text('cost_now')}.{each * has_all}"


def _of_the_planned_tariff(charging: Sites) -> str:
    if not charging:
        return ""
    planned = [design.settings["tariff_per_kwh"] for design in charging.designs]
    if all(one == planned[0] for one in planned):
        tariff = f"tariff of {tariff_text(planned[0])}"
    else:
        means = [one.finance.tariff_per_kwh if one.finance else None for one in charging]
        tariff = f"tariffs of {_span([mean or own or 0 for mean, own in zip(means, planned, strict=True)])} a kWh"
    needy = charging.where(lambda one: one.design and one.design.subsidy)
    who = f"{counted(len(needy), 'site')} {'needs' if len(needy) == 1 else 'need'}"
    need = f"{who} a subsidy of {needy.money_text('subsidy')}{' in all' * (len(needy) > 1)}"
    need += ", on average over the futures" * needy.has_futures
    terms = f" That is with {_terms(charging)}." * bool(_terms(charging))
    return f"At the planned {tariff}, {need if needy else 'no site needs a subsidy'}.{terms}"


def _terms(sites: Sites) -> str:
    """What else bears on the income."""
    terms = {terms_text(design.settings) for design in sites.designs}
    stated = terms.pop() if len(terms) == 1 else "each site's own charges, collection and tax"
    return ", and ".join(filter(None, [stated, f"grants of {amount(sites.grants)}" * bool(sites.grants)]))


def _of_breaking_even(sites: Sites, *, is_after_terms: bool) -> str:
    shared = next(iter(regional_tariffs(sites.designs)), None)
    if not shared:
        return ""
    terms = _terms(sites) and ("On those terms" if is_after_terms else f"With {_terms(sites)}")
    if sites.has_futures:
        terms = f"{terms}, in the likeliest future" if terms else "In the likeliest future"
    if shared.tariff_per_kwh <= 0:
        return f"{terms or 'Even so'}, the costs would be covered with no charge for energy."
    classes = shared.by_class or shared.tariff_per_kwh
    if len(shared.npv_by_site) == 1:
        text = f"a tariff of {tariff_text(classes)} would cover all its costs."
    else:
        alone = _span([tariff for one in sites.each() if (tariff := one.break_even_tariff) is not None])
        which = "both" if len(shared.npv_by_site) == 2 else f"all {len(shared.npv_by_site):,}"
        text = f"one tariff of {tariff_text(classes)} would cover the costs of {which} together"
        text += f"; by themselves, they would need {alone}." if " to " in alone else "."
    return f"{terms}, {text}" if terms else sentence(text)


def _budget(paper: Paper) -> str:
    if not (allocation := paper.allocation) or not paper.sites.worked:
        return ""
    figure = "subsidy" if allocation.spend == "subsidy" else "cost_now"
    whole, funded = paper.unbudgeted(paper.scenario), getattr(paper.sites, figure) or 0
    more = f" The least-cost design at every site would take {whole.money_text(figure)}."
    if figure == "subsidy":
        more = f" To build at every site would take {whole.money_text(figure)} in subsidy."
    return _of_the_owners(paper) + best_use_text(allocation) + more * ((getattr(whole, figure) or 0) > funded + 0.5)


def _of_the_owners(paper: Paper) -> str:
    """Who pays the rest of what a subsidy builds. Each site's subsidy is its own, and pays for no other."""
    if not (paper.allocation and paper.allocation.spend == "subsidy"):
        return ""
    given = {site.site: site.subsidy or 0 for site in paper.allocation.sites}
    rest = sum(max(one.cost_now - one.grants_now - given[one.result.site], 0) for one in paper.sites.paying)
    less = "the subsidy" + " and the grants paid at the start" * any(one.grants_now for one in paper.sites)
    return f"Beyond {less}, the owners must find or borrow {amount(rest)} now. " * bool(round(rest))


def _figures(paper: Paper) -> Iterator[Figure]:
    sites = paper.sites
    worked, plants, new = sites.worked, sites.plants, sites.new
    if worked.cost_now:
        yield Figure("Cost now", amount(worked.cost_now), f"{worked.currency}, at {counted(len(sites.paying), 'site')}")
    saving = plants.starting or plants.under_way
    if savings := saving.savings:
        label = "Saved each year" if savings > 0 else "Added each year"
        about = f"{saving.currency}, at {counted(len(saving), 'plant')}{_EARLIER * bool(saving.under_way)}"
        yield Figure(label, amount(abs(savings)), about)
    if new.customers:
        yield Figure("Customers", amount(new.customers), "once all are connected")
    if plants.fuel_l_before and plants.fuel_l is not None:
        about = f"litres a year, {f'from {amount(plants.fuel_l_before)}' if worked.plants else 'as today'}"
        about += _EARLIER * bool(plants.under_way)
        yield Figure("Fuel at existing plants" if new else "Fuel", amount(plants.fuel_l), about)
    if new.fuel_l is not None and (new.fuel_l or new.fuel_l_on_generators):
        alone = new.fuel_l_on_generators
        about = f"; generators alone would burn {amount(alone)}" * (round(alone or 0) > round(new.fuel_l))
        yield Figure("Fuel at new sites" if plants else "Fuel", amount(new.fuel_l), f"litres a year{about}")
    if sites.spill is not None:
        was = percent(sites.spill_before, 0)
        before = f", from\N{NO-BREAK SPACE}{was}" * (was not in ("", percent(sites.spill, 0)))
        yield Figure("Spill", percent(sites.spill, 0), f"of output finds no use{before}")


def _span(prices: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(map(price_text, (min(prices), max(prices)))))
