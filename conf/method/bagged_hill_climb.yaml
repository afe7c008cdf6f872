# Full-model averaging over the DAGs that pyAgrum's hill climbing finds in bootstrap resamples
_target_: bidasim.methods.builtin.bestie_means
label: Bagged hill climbing
color: "#542788"
ess: 1.0
particles: 1000
dags:
  _target_: bidasim.methods.rivals.agrum.bagged_hill_climb
  resamples: 100
