"""What a result was made from, which decides whether it is still current."""

from typing import Literal

from .base import Part


class InputFile(Part):
    role: Literal["weather", "load", "load_today", "metered", "flexible_load"]
    name: str
    sha256: str
    format: str | None = None
    """Of a weather file, such as `TMY3`. The report credits its provider by this."""


class Provenance(Part):
    """What a result was computed from."""

    fingerprint: str
    """Covers the values read from the inputs, the settings and the model's version."""
    design_fingerprint: str | None = None
    """The same, without the settings that bear only on the money."""
    model_version: int
    weather_digests: dict[str, str]
    load_digest: str
    files: list[InputFile]
    metered_digest: str | None = None
    """Of the meters' readings, the weather that serves only their review, and today's load."""
    input_warnings: int = 0
    """How many of the result's warnings, from the first, came of reading its inputs."""
    input_notes: int | None = None
    """The same for its notes. Null means all."""


class ProofBasis(Part):
    """What a later sizing needs in order to reuse a proof for more weather years."""

    inputs: str
    """A hash of the settings, and of every hour that the search read."""
    bound: float
    """No feasible design costs less a year, even if its wear is left out."""


class Reading(Part):
    """What reading a job's inputs has to say. It can change while the values that were read do not."""

    notes: list[str]
    warnings: list[str]
