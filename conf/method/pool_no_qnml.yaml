# BIDA-pool without qNML
defaults: [bida_pool, _self_]
label: Pool without qNML
color: "#8073AC"
dags:
  score: [bdeu, flat, centred, weak]
