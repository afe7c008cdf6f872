# BIDA-pool without the flat hierarchical score
defaults: [bida_pool, _self_]
label: Pool without flat
color: "#F1A340"
dags:
  score: [centred, weak, qnml, soft_centred, soft_qnml]
