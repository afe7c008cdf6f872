experiment: scenarios
networks:
- asia
- sachs
- child
- insurance
sample_sizes:
- 1000
replicates: 5
methods:
- bida_pool
- bida_plus
- bida_pa_min
- ida_o
seed: 1
only: {}
method:
  bida_pool:
    _target_: bidasim.methods.builtin.bida_means
    label: BIDA-pool
    color: '#CC3311'
    if_missing: take
    if_experiments: take
    adjustment: full_model
    ess: null
    dispersion: 2.0
    draws: 1000
    dags:
      sampler: auto
      prior: sparse
      score:
      - flat
      - centred
      - weak
      - qnml
      - soft_centred
      - soft_qnml
      ess: 2.0
      draws: 1000
      chains: 2
      steps_per_variable: 80
      reruns: 3
      least_importance: 0.001
      beam: 20
  bida_plus:
    _target_: bidasim.methods.builtin.bida_means
    label: BIDA-plus
    color: '#EE3377'
    adjustment: o_min
    ess: 1.0
    draws: 1000
    dags:
      sampler: auto
      prior: sparse
      ess: 2.0
      draws: 1000
  bida_pa_min:
    _target_: bidasim.methods.builtin.bida_means
    label: BIDA+pa-min
    color: '#0072B2'
    adjustment: pa_min
    ess: 1.0
    draws: 1000
    dags:
      sampler: partition
      prior: uniform
      ess: 1.0
      draws: 1000
  ida_o:
    _target_: bidasim.methods.builtin.ida_means
    label: IDA+o
    color: '#D55E00'
    adjustment: o
    ess: 1.0
    cpdag:
      alpha: 0.05
      small_sample_rule: true
network:
  asia:
    label: Asia
    shipped: asia
    contrast: jsd
  sachs:
    label: Sachs
    shipped: sachs
    contrast: jsd
  child:
    label: Child
    shipped: child
    contrast: jsd
  insurance:
    label: Insurance
    shipped: insurance
    contrast: jsd
library: null
library_source: null
contrast: null
redraws: 10000
intervals: true
illustration: false
scenarios: []
compare: null
baseline: null
keep: null
workers: null
worker_wait: null
time_limit: 3600
memory_limit: null
report: false
short_report: true
dry_run: false
scenario:
  name: noisy
  _target_: bidasim.study.scenarios.builtin.noisy
  share: 0.1
