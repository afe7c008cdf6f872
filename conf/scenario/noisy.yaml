# Some cells show a wrong state
_target_: bidasim.study.scenarios.builtin.noisy
share: 0.05
