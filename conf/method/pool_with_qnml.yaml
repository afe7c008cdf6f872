# BIDA-pool with qNML as a fifth score
defaults: [bida_pool, _self_]
label: Pool with qNML
color: "#8073AC"
dags:
  score: [bdeu, flat, centred, weak, qnml]
