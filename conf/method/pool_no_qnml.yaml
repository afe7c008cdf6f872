# BIDA-pool without qNML, plain or soft
defaults: [bida_pool, _self_]
label: Pool without qNML
color: "#8073AC"
dags:
  score: [flat, centred, weak, soft_centred]
