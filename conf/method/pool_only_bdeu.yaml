# BIDA-pool with the DAGs of BDeu alone
defaults: [bida_pool, _self_]
label: Pool, BDeu alone
color: "#7F3B08"
dags:
  score: [bdeu]
