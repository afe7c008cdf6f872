# BIDA over a uniform sample of the true equivalence class
_target_: bidasim.methods.builtin.oracle_cpdag
label: Oracle CPDAG
color: "#111111"
true_dag: true
adjustment: o_min
ess: 1.0
draws: 1000
dag_draws: 1000
