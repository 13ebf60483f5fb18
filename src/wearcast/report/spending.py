"""What a plan spends on replacements and on readings, in words."""

from wearcast.formatting import counted, figure
from wearcast.planning.plan import Plan


def findings(plan: Plan) -> list[str]:
    lines = [*plan.prices.notes, *_replacements(plan), *_campaign(plan)]
    if "expected_cost" in plan.elements:
        total = figure(plan.elements["expected_cost"].sum())
        lines.append(
            f"On today's readings, replacements and failures to the next overhaul are expected to cost {total}."
        )
    return lines


def cautions(plan: Plan) -> list[str]:
    """That the cap on inspections leaves out readings which the plan needs."""
    table, most = plan.elements, plan.settings.inspections
    if most is None:
        return []
    stays = ~table["measure"] & (table["action"] != "replace-now") & ~table["element"].isin(plan.settings.actions)
    lines, demanded = [], int((table["required"] & (table["inspection_rule"] != "value")).sum())
    if left := int((stays & table["required"]).sum()):
        lines.append(
            f"The code's intervals alone demand {counted(demanded, 'reading')} before the next overhaul, and the cap "
            f"of {most:,} inspections leaves out {left:,} of them. These are still due."
        )
    if left := int((stays & ~table["required"] & table["urgent"]).sum()):
        lines.append(
            f"The cap on inspections leaves out {counted(left, 'element')} that the plan cannot vouch for without a "
            "new reading."
        )
    return lines


def _replacements(plan: Plan) -> list[str]:
    table = plan.elements
    now, price = table["action"] == "replace-now", table.get("replacement_cost")
    if plan.budget is None:
        return (
            [f"The replacements due now cost {figure(price[now].sum(), 9)}."] if price is not None and now.any() else []
        )
    funded = table["funded"]
    left = (now | (table["p_limit"] > plan.risk)) & ~funded
    spent = figure(funded.sum() if price is None else price[funded].sum(), 9)
    return [
        f"The budget of {figure(plan.budget, 9)} pays for {counted(int(funded.sum()), 'replacement')}"
        + f", using {spent}" * (price is not None)
        + (f"; it leaves {counted(int(left.sum()), 'element')} over the accepted risk." if left.any() else ".")
    ]


def _campaign(plan: Plan) -> list[str]:
    table, most, price = plan.elements, plan.settings.inspections, plan.prices.inspection
    if "information_value" not in table:
        return []
    chosen = table["measure"].to_numpy()
    count, by_value = int(chosen.sum()), int((table["inspection_rule"] == "value").sum())
    text = f"The coming campaign has {counted(count, 'reading')}" + f" of the {most or 0:,} allowed" * (
        most is not None
    )
    if count:
        text += f": {count - by_value:,} that the code or the plan needs, and {by_value:,} chosen for their value"
    lines = [text + "."]
    if count and price is not None:
        saved = figure(table["information_value"][chosen].sum())
        lines.append(f"They cost {figure(price[chosen].sum(), 9)}, and are expected to save {saved}.")
    if price is not None and most is not None and count < most:
        lines.append("No further reading is worth its cost.")
    return [" ".join(lines)]
