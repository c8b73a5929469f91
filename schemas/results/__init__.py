"""What a sizing returns and the store keeps. Stored results must stay readable: a new field needs a default."""

from .base import Design, Part, Sizes, Status
from .changes import Change, CostChange, Standing
from .comparisons import Alternative, AsIs, Baseline, NearTie, Regret
from .futures import FutureResult, Hedge
from .money import Finance, LifeYear, RegionalTariff
from .operation import Charts, FlexibleLoadResult, TechnologyResult, YearResult
from .plan import BillLine, Build, Purchase, builds_after_now
from .provenance import InputFile, ProofBasis, Provenance, Reading
from .result import Result

__all__ = [
    "Alternative",
    "AsIs",
    "Baseline",
    "BillLine",
    "Build",
    "Change",
    "Charts",
    "CostChange",
    "Design",
    "Finance",
    "FlexibleLoadResult",
    "FutureResult",
    "Hedge",
    "InputFile",
    "LifeYear",
    "NearTie",
    "Part",
    "ProofBasis",
    "Provenance",
    "Purchase",
    "Reading",
    "RegionalTariff",
    "Regret",
    "Result",
    "Sizes",
    "Standing",
    "Status",
    "TechnologyResult",
    "YearResult",
    "builds_after_now",
]
