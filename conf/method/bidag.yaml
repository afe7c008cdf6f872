# Full-model averaging over the DAGs of BiDAG's partition MCMC. It needs R.
_target_: bidasim.methods.builtin.bestie_means
label: BiDAG
color: "#01665E"
ess: 1.0
particles: 1000
dags:
  _target_: bidasim.methods.rivals.bidag.partition_mcmc
  chi: 0.5
  edgepf: 2.0
