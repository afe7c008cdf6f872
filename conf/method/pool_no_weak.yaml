# BIDA-pool without the hierarchical score for weak effects
defaults: [bida_pool, _self_]
label: Pool without weak
color: "#E08214"
dags:
  score: [flat, centred, qnml, soft_centred, soft_qnml]
