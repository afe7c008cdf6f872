# BIDA-pool without BDeu
defaults: [bida_pool, _self_]
label: Pool without BDeu
color: "#B35806"
dags:
  score: [flat, centred, weak, qnml]
