# Optimal IDA on the CPDAG of causal-learn's GES
_target_: bidasim.methods.builtin.ida_means
label: GES+IDA
color: "#8C510A"
adjustment: o
ess: 1.0
cpdag:
  _target_: bidasim.methods.rivals.causal_learn.ges
