# Some common causes are dropped
_target_: bidasim.study.scenarios.builtin.hidden
share: 0.2 # of the variables with two or more children
