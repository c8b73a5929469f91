"""What all parts of a result share."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

Status = Literal["optimal", "feasible", "infeasible", "failed"]
Design = dict[str, int]
Sizes = dict[str, float]
"""By kind: kW, or a battery's kWh."""


class Part(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)
