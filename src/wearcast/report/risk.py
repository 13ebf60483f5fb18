"""The report's risk matrix, and the risk by circuit over time."""

from wearcast.planning.plan import Plan
from wearcast.report.section import Section


def risk_sections(plan: Plan) -> list[Section]:
    return []
