"""The names of the files of `bidasim estimate`, and of its pairs. This module loads no plotting library."""

import pandas as pd

DAGITTY, DOT, BIF = "consensus.dagitty", "consensus.dot", "fitted.bif"
OUTPUTS = ("report.html", "differences.csv", "effects.csv", "ipts.csv", "edges.csv", DAGITTY, DOT, BIF)


def with_named_states(summary: pd.DataFrame) -> pd.DataFrame:
    """A summary whose causes and effects are texts that name the states behind a signed effect."""
    rows = list(summary.itertuples())
    if "cause_state" in summary:
        causes = [f"{row.cause}: {row.cause_state} vs {row.reference_state}" for row in rows]
        effects = [f"{row.effect} = {row.effect_state}" for row in rows]
    elif "cause_states" in summary:
        causes = [f"{row.cause} ({row.cause_states})" for row in rows]
        effects = [f"{row.effect} ({row.effect_states})" for row in rows]
    else:
        return summary
    return summary.assign(cause=causes, effect=effects)
