"""A simulation on the terminal: the verdict, the worst events, the likely causes, and any repair."""

import shlex
from collections.abc import Sequence

from sced_cli.base.errors import listing
from sced_cli.base.printable import counted, figure
from sced_cli.dynamics.findings import Findings
from sced_cli.dynamics.study import Study
from sced_cli.dynamics.verdicts import event_in_words
from sced_cli.output.simulation import causes_in_words, legend_of, verdict_on, worst_events
from sced_cli.output.terminal.screen import Screen
from sced_cli.repair.attempt import Attempt
from sced_cli.repair.outcome import Repair


def show_findings(screen: Screen, findings: Findings) -> None:
    summary = findings.summary
    study = findings.study
    if summary:
        screen.verdict(summary)
    if summary and summary.infeasibility:
        for cause in summary.infeasibility.causes:
            screen.bullet(cause.message)
    if study is None:
        screen.say("There is no dispatch to simulate.")
        return
    _events(screen, study, "Simulated" if summary else findings.case.name)
    _listed(screen, "Likely causes", list(causes_in_words(study)))
    _listed(screen, "Assumed", list(study.assumptions))


def _events(screen: Screen, study: Study, subject: str) -> None:
    screen.say((subject, "bold"), ": ", (verdict_on(study), "bold green" if study.holds else "bold red"))
    if not study.events.length:
        return
    headers, rows = worst_events(study)
    screen.table(headers, rows, text_columns=(0, 1) if "Broken" in headers else (0,))
    screen.line()
    if len(rows) < study.events.length:
        screen.say(f"These are the worst {len(rows)} of {study.events.length:,}.")
    screen.say(legend_of(study, headers))
    for remark in study.remarks:
        screen.caution(remark)


def _listed(screen: Screen, heading: str, lines: Sequence[str]) -> None:
    if lines:
        screen.line()
        screen.say((heading, "bold"))
    for line in lines:
        screen.bullet(line)


def show_repair(screen: Screen, repair: Repair, flags: list[str]) -> None:
    """Prints what a repair came to. `flags` are those that the solves were made with."""
    screen.line()
    screen.say((repair.verdict, "bold green" if repair.chosen.holds else "bold red"))
    if not repair.chosen.holds:
        _why_nothing_holds(screen, repair)
        return
    findings = repair.findings
    if repair.status == "repaired" and findings.study:
        screen.line()
        _events(screen, findings.study, findings.case.name)
        screen.line()
    elif findings.case.system.security != "simulated":
        screen.say("With system.security: simulated, a dispatch that holds may cost less.")
    command = " ".join(["sced solve", shlex.quote(str(repair.path)), *flags])
    screen.say(f"Wrote {repair.path}. For its prices: {command}", wrap=False)


def _why_nothing_holds(screen: Screen, repair: Repair) -> None:
    last = repair.attempts[-1]
    if last.findings.case.system.security == "simulated":
        screen.say(f"With system.security: simulated, {_failure(last)}.")
    study = repair.chosen.findings.study
    if repair.chosen.cost is not None and study and study.broken_count:
        which = "the case as it stands" if repair.chosen is repair.before else "that dispatch"
        screen.say(f"The nearest miss is {which}. {_still_broken(study)}")
    if repair.solves == repair.most_solves:
        screen.say("The repair used all its solves. With a larger --max-solves, it may yet succeed.")


def _failure(attempt: Attempt) -> str:
    summary = attempt.summary
    if attempt.status == "shortage":
        return "the dispatch has a shortage, which the case did not have"
    if summary.total_cost is None:
        outcome = "the case is infeasible" if summary.status == "infeasible" else "the solve failed"
        return f"{outcome}: {summary.reason}" if summary.reason else outcome
    if summary.status == "insecure":
        return "the best dispatch that was found is insecure"
    if summary.status == "shortage":
        return "the dispatch has a shortage too, and does not hold"
    return f"the dispatch holds as it was cleared, but not with --response {attempt.findings.response}"


def _still_broken(study: Study) -> str:
    verb = "breaks" if study.broken_count == 1 else "break"
    worst = study.ranked.record(0)
    event = event_in_words(worst["event"], worst["kind"], worst["group"] or "")
    return (
        f"{counted(study.broken_count, 'event')} still {verb} a limit ({listing(list(study.broken))}), "
        f"and {event} moves frequency by {figure(worst['deviation_hz'], 3)} Hz "
        f"against a limit of {worst['limit_hz']:g}."
    )
