# BIDA-pool without the centred hierarchical score
defaults: [bida_pool, _self_]
label: Pool without centred
color: "#FDB863"
dags:
  score: [bdeu, flat, weak, qnml]
