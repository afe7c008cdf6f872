# BIDA-pool with chains that stop even if they disagree
defaults: [bida_pool, _self_]
label: Pool without reruns
color: "#878787"
dags:
  reruns: 0
