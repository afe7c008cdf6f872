# In some rows, variables were set by experiment
_target_: bidasim.study.scenarios.builtin.experiments
share: 0.3
targets: 1 # variables set in each such row
