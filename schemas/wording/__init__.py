"""How results are put into words, alike in the terminal, the report and Prefect."""

from .budget import GOALS, allocation_text, best_use_text, funded_sites
from .changes import change_text, cost_change_text, split_text, standing_text
from .comparisons import alternative_text, as_is_text, baseline_text, near_tie_text, regret_text
from .designs import design_text, now_text, plan_text, proof_text, result_text, sizes_text, when_text
from .figures import amount, joined, percent, price_text, size_text, years_text
from .money import break_even_text, connection_text, finance_text, regional_tariff_text, tariff_text, terms_text
from .remarks import Remark, concerns, grouped

__all__ = [
    "GOALS",
    "Remark",
    "allocation_text",
    "alternative_text",
    "amount",
    "as_is_text",
    "baseline_text",
    "best_use_text",
    "break_even_text",
    "change_text",
    "concerns",
    "connection_text",
    "cost_change_text",
    "design_text",
    "finance_text",
    "funded_sites",
    "grouped",
    "joined",
    "near_tie_text",
    "now_text",
    "percent",
    "plan_text",
    "price_text",
    "proof_text",
    "regional_tariff_text",
    "regret_text",
    "result_text",
    "size_text",
    "sizes_text",
    "split_text",
    "standing_text",
    "tariff_text",
    "terms_text",
    "when_text",
    "years_text",
]
