# BIDA-pool with the posterior of the tables as it is, not widened
defaults: [bida_pool, _self_]
label: Pool, dispersion 1
color: "#92C5DE"
dispersion: 1.0
