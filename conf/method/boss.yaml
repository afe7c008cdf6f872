# Optimal IDA on the CPDAG of causal-learn's BOSS
_target_: bidasim.methods.builtin.ida_means
label: BOSS+IDA
color: "#BF9B30"
adjustment: o
ess: 1.0
cpdag:
  _target_: bidasim.methods.rivals.causal_learn.boss
