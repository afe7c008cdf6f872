# BIDA-pool with BDeu's prior on the tables
defaults: [bida_pool, _self_]
label: Pool, BDeu tables
color: "#4393C3"
ess: 1.0
