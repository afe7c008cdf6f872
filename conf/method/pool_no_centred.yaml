# BIDA-pool without the centred hierarchical score, plain or soft
defaults: [bida_pool, _self_]
label: Pool without centred
color: "#FDB863"
dags:
  score: [flat, weak, qnml, soft_qnml]
