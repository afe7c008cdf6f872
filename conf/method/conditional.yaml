# Conditional distributions, with no adjustment
defaults: [marginal, _self_]
label: Conditional
color: "#555555"
conditional: true
