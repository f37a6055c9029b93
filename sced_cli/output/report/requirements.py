"""What each reserve and rule of a case asks for, in words, for a reader who does not have the case."""

from sced_cli.base.errors import listing
from sced_cli.case.facts import largest, smallest
from sced_cli.case.fields import Series
from sced_cli.case.operator.keys import ENERGY, FLOW, KINETIC, ONLINE, Reserve, Rule, Term
from sced_cli.case.schema import Case

_SUMS = {ENERGY: "output in MW", ONLINE: "number online", KINETIC: "inertia in MW·s", FLOW: "flow in MW"}


def requirements_in_words(case: Case, most_rules: int) -> list[tuple[str, str]]:
    """A name and a statement for each."""
    rows = [(f"Reserve {one.name}", _reserve(one) + _penalty(one, case)) for one in case.reserves]
    rows += ((f"Rule {one.name}", _rule(one, case) + _penalty(one, case)) for one in case.rules[:most_rules])
    if more := len(case.rules[most_rules:]):
        rows.append(("Other rules", f"{more:,} more, whose limits are in rules.csv"))
    return rows


def span(series: Series) -> str:
    return " to ".join(dict.fromkeys(f"{end:,.10g}" for end in (smallest(series), largest(series))))


def _reserve(reserve: Reserve) -> str:
    loss = "loss" if reserve.direction == "up" else "loss of load"
    parts = [f"{span(reserve.requirement_mw)} MW"] if largest(reserve.requirement_mw) else []
    parts += [f"{span(100 * reserve.share_of_loss)} % of the largest {loss}"] if reserve.share_of_loss else []
    return f"at least {' plus '.join(parts)}" if parts else "no requirement of its own"


def _rule(rule: Rule, case: Case) -> str:
    value = ", plus ".join(_term(term, case) for term in rule.terms)
    value += f", less {span(rule.share_of_demand)} × the demand" if rule.share_of_demand else ""
    value += f", times the hours, over each {span(rule.over_h)} h" if rule.over_h else ""
    limits = (("at least", rule.at_least), ("at most", rule.at_most))
    return f"{value}: " + " and ".join(f"{side} {span(limit)}" for side, limit in limits if limit is not None)


def _term(term: Term, case: Case) -> str:
    what = _SUMS.get(term.sum) or f"{case.services[term.sum.removesuffix('_mw')].label} in MW"
    whose = listing(term.of, 8) if term.of else "all lines" if term.sum == FLOW else "all resources"
    return ("" if term.times == 1 else f"{span(term.times)} × ") + f"{what} of {whose}"


def _penalty(requirement: Reserve | Rule, case: Case) -> str:
    price = requirement.penalty
    return "" if price is None else f"; may be missed at a penalty of {span(price)} {case.currency}"
