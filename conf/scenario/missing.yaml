# Some cells are blank
_target_: bidasim.study.scenarios.builtin.missing
share: 0.1
mechanism: mcar # or mar, where other columns decide
odds_ratio: 4.0 # under mar, how strongly they do
