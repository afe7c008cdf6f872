"""The columns of the records."""

from typing import Any

FORMAT_VERSION = 1

# What one run yields. The plan supplies the columns of IDENTITY.
Result = dict[str, Any]

IDENTITY = {
    "format_version": "int64",
    "experiment": "string",
    "network": "string",
    "sample_size": "int64",
    "replicate": "int64",
    "method": "string",
}
OUTCOME = {
    "status": "string",
    "error": "string",
    **dict.fromkeys(["mse_effect", "mse_ipt", "aucpr_positive", "aucpr_strong"], "double"),
    **dict.fromkeys(["seconds_structure", "seconds_estimate"], "double"),
    **dict.fromkeys(["coverage", "coverage_positive", "interval_width"], "double"),
    **dict.fromkeys(["edge_gap", "ancestor_gap", "r_hat", "effective_sample_size"], "double"),
    "sampler_warning": "string",
    "truth_exact": "bool",
}
CONTEXT = {
    "seed": "int64",
    **dict.fromkeys(["contrast", "network_label", "label", "color", "data_key", "run_key"], "string"),
}
COLUMNS = IDENTITY | OUTCOME | CONTEXT
RESERVED = set(COLUMNS)

# Record column: key in a DAG sample's diagnostics.
DIAGNOSTICS = {key: key for key in ("edge_gap", "ancestor_gap", "r_hat", "effective_sample_size")} | {
    "sampler_warning": "warning"
}
