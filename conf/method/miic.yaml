# Optimal IDA on the CPDAG of pyAgrum's MIIC
_target_: bidasim.methods.builtin.ida_means
label: MIIC+IDA
color: "#5AAE61"
adjustment: o
ess: 1.0
cpdag:
  _target_: bidasim.methods.rivals.agrum.miic
