from dataclasses import dataclass

from ._particles import Status
from ._remarks import warn


class ParticleWarning(UserWarning):
    """Some particles are not OK after a push."""


class ModelWarning(UserWarning):
    """A push is outside its model: it needs relativity, say, or Boris's steps do not resolve the gyration."""


@dataclass(frozen=True)
class Report:
    """What a push did."""

    counts: dict[Status, int]
    """The number of particles that have each status at its end."""
    engine: str
    """The engine that LLEEI used, and "auto" for the other methods."""
    particle_steps: int
    """The steps of all particles together. The ring method and Runge-Kutta count their own."""
    handed_over: int
    """The steps that another engine took, or that guiding-centre left to ring and runge-kutta."""
    suggested_dt: float | None
    """If steps were too long to be trusted, a dt (s) to try next."""
    method: str = "lleei"
    """The method that ran."""
    resolved_share: float = 0.0
    """The share of the particles' time that Runge-Kutta took, in steps that resolve the gyration."""
    field_values: int = 0
    """The points at which ring, runge-kutta or guiding-centre found the field: a measure of their work."""
    inaccurate_contacts: int = 0
    """The INACCURATE particles that stopped at a wall. They are not OUTSIDE, since they may not be lost."""
    cut_steps: int = 0
    """The steps that were too long for guiding-centre, and that it took in several pieces."""


def to_report(native: tuple[list[int], str, int, int, float, str, float, int, int, int]) -> Report:
    counts, engine, work, handed_over, suggested, method, resolved, values, contacts, cut = native
    statuses = dict(zip(Status, counts, strict=True))
    return Report(
        statuses, engine, work, handed_over, suggested or None, method, resolved, values, contacts, cut
    )


def warn_of(report: Report) -> None:
    """Leaving through a boundary is no trouble."""
    nonfinite, inaccurate = report.counts[Status.NONFINITE], report.counts[Status.INACCURATE]
    if nonfinite or inaccurate:
        advice = f"; dt={report.suggested_dt:.2g} is the step to try next" if report.suggested_dt else ""
        if inaccurate and report.field_values:
            advice = "; the accuracy was out of reach within max_substeps, or in this precision"
        if report.inaccurate_contacts:
            advice += f"; {report.inaccurate_contacts} of those stopped at a wall, and are not OUTSIDE"
        warn(f"{nonfinite} particles are nonfinite and {inaccurate} inaccurate{advice}", ParticleWarning)
