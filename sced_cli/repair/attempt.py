"""One solve of a repair, with what its simulation found."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sced_cli.dynamics.findings import Findings
from sced_cli.result.summary import Summary


@dataclass
class Attempt:
    """Leaving demand unserved to make the rest secure is no repair, unless the case `may_be_short`."""

    findings: Findings
    may_be_short: bool = True

    @property
    def summary(self) -> Summary:
        assert self.findings.summary is not None
        return self.findings.summary

    @property
    def cost(self) -> float | None:
        """The total cost is None without a dispatch that counts."""
        if self.summary.status == "shortage" and not self.may_be_short:
            return None
        return self.summary.total_cost

    @property
    def status(self) -> str:
        return self.summary.status if self.cost is None else self.findings.status

    @property
    def holds(self) -> bool:
        return self.status == "holds"

    @property
    def miss(self) -> float:
        """The worst figure as a multiple of its limit. It is infinite where there is none to judge."""
        study = self.findings.study
        if study is None or self.cost is None:
            return math.inf
        events = study.judged
        qss_limit = np.where(events["qss_limit_hz"] > 0, events["qss_limit_hz"], np.inf)
        shares = (
            events["deviation_hz"] / events["limit_hz"],
            events["rocof_hz_per_s"] / events["rocof_limit_hz_per_s"],
            np.nan_to_num(events["settled_hz"]) / qss_limit,
            np.where(events["shed_mw"] > 0, 1 + events["shed_mw"] / events["loss_mw"], 0),
        )
        miss = float(np.max(shares, initial=0))
        return math.inf if math.isnan(miss) else miss

    def as_json(self) -> dict[str, Any]:
        study = None if self.cost is None else self.findings.study
        worst = study.worst if study else None
        return {
            "security": self.findings.case.system.security,
            "status": self.status,
            "total_cost": self.cost,
            "broken": list(study.broken) if study else [],
            "worst_share_of_limit": round(self.miss, 6) if math.isfinite(self.miss) else None,
            "deviation_hz": worst["deviation_hz"] if worst else None,
        }
