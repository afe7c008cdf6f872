# Optimal IDA on the CPDAG of pgmpy's hill climbing
_target_: bidasim.methods.builtin.ida_means
label: Hill climbing+IDA
color: "#9970AB"
adjustment: o
ess: 1.0
cpdag:
  _target_: bidasim.methods.rivals.pgmpy_search.hill_climb
  score: bic-d
