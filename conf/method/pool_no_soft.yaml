# BIDA-pool without the two soft scores
defaults: [bida_pool, _self_]
label: Pool without soft
color: "#B35806"
dags:
  score: [flat, centred, weak, qnml]
