# BIDA-pool's DAGs with minimal o-sets, in place of full models
defaults: [bida_pool, _self_]
label: Pool, o-min
color: "#2166AC"
if_missing: mode
if_experiments: drop
adjustment: o_min
ess: 1.0
dispersion: 1.0
