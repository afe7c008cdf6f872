"""Read a folder of format 1 in today's terms.

Its data sets have today's keys. Its results were keyed by a hash of source that cannot be checked again, so they count
as outdated. Those of its latest plan get today's keys, by which `keep` and `compare` find them.
"""

from collections.abc import Callable
from typing import Any

import pandas as pd

from bidasim.methods.plugins import is_built_in, plugins_in
from bidasim.study.plan import identity
from bidasim.study.plan.grid import Plan, Replicate
from bidasim.study.store.records import known_values, record
from bidasim.study.store.schema import COLUMNS, Result, info_column

_RELEASE = "0.1.0"


def is_its_plan(fields: dict[str, Any]) -> bool:
    return "networks" in fields and "keep" not in fields


def upgrade_plan(fields: dict[str, Any]) -> Plan:
    def without(dropped: str, specs: list[dict[str, Any]]) -> list[dict[str, Any]]:
        return [{key: value for key, value in spec.items() if key != dropped} for spec in specs]

    return Plan.from_fields(
        fields | {"networks": without("scoring_key", fields["networks"]), "methods": without("key", fields["methods"])}
    )


def upgrade_records(
    fields: dict[str, Any], records: pd.DataFrame, piece: Callable[[Replicate, str], Result | None]
) -> pd.DataFrame:
    """The plan's results from `piece(replicate, old key)`, which may be ahead of the records, or else from those."""
    plan, rows = upgrade_plan(fields), []
    method_keys = {method["name"]: method["key"] for method in fields["methods"]}
    scoring_keys = {network["name"]: network["scoring_key"] for network in fields["networks"]}
    positions = {keys: k for k, keys in enumerate(zip(records["data_key"], records["run_key"]))}
    for replicate in plan.data_sets():
        for method in plan.methods_for(replicate):
            key = identity.format_1_run_key(method_keys[method.name], scoring_keys[replicate.network.name])
            result, position = piece(replicate, key), positions.get((identity.data_key(replicate), key))
            if result is None and position is not None:
                result = known_values(records.iloc[position].to_dict())
            if result is None:
                continue
            result = {info_column(name): value for name, value in result.items()}
            targets = [method.target, *(str(own["_target_"]) for own in plugins_in(method.settings))]
            ours = all(map(is_built_in, targets)) and "." not in replicate.network.contrast
            if result["status"] == "ok":
                result["code_key"] = identity.FORMAT_1 if ours else identity.FORMAT_1_WITH_USER_CODE
            rows.append(record(plan, replicate, method, result | {"release": _RELEASE}))
    return pd.DataFrame(rows, columns=list(dict.fromkeys([*COLUMNS, *(name for row in rows for name in row)])))
