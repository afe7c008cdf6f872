# BIDA with a sampler that mixes, a sparser prior and minimal o-sets
defaults: [bida_pa_min, _self_]
label: BIDA-plus
color: "#EE3377"
adjustment: o_min
dags:
  sampler: auto
  prior: sparse
  ess: 2.0
