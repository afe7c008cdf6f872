experiment: wide
networks:
- accidents
- agropastoral1
- algalactivity1
- argument
- blacksea
- blockchain
- catchment
- covidfear
- covidrisk
- dustexplosion
- ecosystem
- emergency
- fundraising
- gasexplosion
- gonorrhoeae
- grounding
- humanitarian
- kosterhavet
- liquidity
- macrophytes
- megacities
- nanomaterials1
- oildepot
- orbital
- pneumonia
- project
- projectmanagement
- propellant
- rockquality
- safespeeds
- salmonella2
- seismic
- soillead
- student2
- vessel1
- yangtze
sample_sizes:
- 300
- 3000
replicates: 1
methods:
- bida_pool
- bida_plus
- bida_pa_min
- ida_pa
- ida_o
- bida_pa
- bida_o
- bida_o_min
- bida_rank_pa_min
- arp
- arp_pc
- known_pa
- known_pa_min
- known_o
- known_o_min
seed: 1
only:
  bida_pa:
    sample_sizes:
    - 1000
    replicates: 3
  bida_o:
    sample_sizes:
    - 1000
    replicates: 3
  bida_o_min:
    sample_sizes:
    - 1000
    replicates: 3
  bida_rank_pa_min:
    sample_sizes:
    - 1000
    replicates: 3
  arp:
    sample_sizes:
    - 1000
    replicates: 3
  arp_pc:
    sample_sizes:
    - 1000
    replicates: 3
  known_pa:
    sample_sizes:
    - 1000
    replicates: 3
  known_pa_min:
    sample_sizes:
    - 1000
    replicates: 3
  known_o:
    sample_sizes:
    - 1000
    replicates: 3
  known_o_min:
    sample_sizes:
    - 1000
    replicates: 3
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
  ida_pa:
    _target_: bidasim.methods.builtin.ida_means
    label: IDA+pa
    color: '#E69F00'
    adjustment: pa
    ess: 1.0
    cpdag:
      alpha: 0.05
      small_sample_rule: true
  ida_o:
    _target_: bidasim.methods.builtin.ida_means
    label: IDA+o
    color: '#D55E00'
    adjustment: o
    ess: 1.0
    cpdag:
      alpha: 0.05
      small_sample_rule: true
  bida_pa:
    _target_: bidasim.methods.builtin.bida_means
    label: BIDA+pa
    color: '#56B4E9'
    adjustment: pa
    ess: 1.0
    draws: 1000
    dags:
      sampler: partition
      prior: uniform
      ess: 1.0
      draws: 1000
  bida_o:
    _target_: bidasim.methods.builtin.bida_means
    label: BIDA+o
    color: '#009E73'
    adjustment: o
    ess: 1.0
    draws: 1000
    dags:
      sampler: partition
      prior: uniform
      ess: 1.0
      draws: 1000
  bida_o_min:
    _target_: bidasim.methods.builtin.bida_means
    label: BIDA+o-min
    color: '#117733'
    adjustment: o_min
    ess: 1.0
    draws: 1000
    dags:
      sampler: partition
      prior: uniform
      ess: 1.0
      draws: 1000
  bida_rank_pa_min:
    _target_: bidasim.methods.builtin.bida_ranks
    label: BIDA-R+pa-min
    color: '#332288'
    adjustment: pa_min
    ess: 1.0
    draws: 1000
    dags:
      sampler: partition
      prior: uniform
      ess: 1.0
      draws: 1000
  arp:
    _target_: bidasim.methods.builtin.ancestor_probabilities
    label: ARP
    color: '#44AA99'
    dags:
      sampler: partition
      prior: uniform
      ess: 1.0
      draws: 1000
  arp_pc:
    _target_: bidasim.methods.builtin.class_ancestor_shares
    label: ARP (PC)
    color: '#DDCC77'
    dag_draws: 2000
    cpdag:
      alpha: 0.05
      small_sample_rule: true
  known_pa:
    _target_: bidasim.methods.builtin.known_dag
    label: Known DAG+pa
    color: '#BBDDF5'
    true_dag: true
    adjustment: pa
    ess: 1.0
    draws: 1000
  known_pa_min:
    _target_: bidasim.methods.builtin.known_dag
    label: Known DAG+pa-min
    color: '#6699CC'
    true_dag: true
    adjustment: pa_min
    ess: 1.0
    draws: 1000
  known_o:
    _target_: bidasim.methods.builtin.known_dag
    label: Known DAG+o
    color: '#99DDC2'
    true_dag: true
    adjustment: o
    ess: 1.0
    draws: 1000
  known_o_min:
    _target_: bidasim.methods.builtin.known_dag
    label: Known DAG+o-min
    color: '#77AA66'
    true_dag: true
    adjustment: o_min
    ess: 1.0
    draws: 1000
network:
  accidents:
    library: accidents
    contrast: jsd
    digest: c6db312adf07942f9183
  agropastoral1:
    library: agropastoral1
    contrast: jsd
    digest: 515666db6e0167b337b9
  algalactivity1:
    library: algalactivity1
    contrast: jsd
    digest: d7fa8b69a7625a329de1
  argument:
    library: argument
    contrast: jsd
    digest: f0bfcad0ff0aa7547855
  blacksea:
    library: blacksea
    contrast: jsd
    digest: 03a6569c0b749520f086
  blockchain:
    library: blockchain
    contrast: jsd
    digest: 605fe79e76df317cc83e
  catchment:
    library: catchment
    contrast: jsd
    digest: 6fe1a3d9ef70430731a1
  covidfear:
    library: covidfear
    contrast: jsd
    digest: 93532f89da43c27953e5
  covidrisk:
    library: covidrisk
    contrast: jsd
    digest: c7da255c09df05b364ef
  dustexplosion:
    library: dustexplosion
    contrast: jsd
    digest: 449083053a03c1c75f09
  ecosystem:
    library: ecosystem
    contrast: jsd
    digest: 3aea075354ec4cd09cdb
  emergency:
    library: emergency
    contrast: jsd
    digest: b55a61f2e10980f6aece
  fundraising:
    library: fundraising
    contrast: jsd
    digest: 5d5f44cf59eea4d84912
  gasexplosion:
    library: gasexplosion
    contrast: jsd
    digest: a4682b0b0e98227b7dbf
  gonorrhoeae:
    library: gonorrhoeae
    contrast: jsd
    digest: 4b6b52af90ecf50264ea
  grounding:
    library: grounding
    contrast: jsd
    digest: c49d1620367e24a9a300
  humanitarian:
    library: humanitarian
    contrast: jsd
    digest: 2ab5ab6662d3d7709412
  kosterhavet:
    library: kosterhavet
    contrast: jsd
    digest: fc738a6534d255ab7acd
  liquidity:
    library: liquidity
    contrast: jsd
    digest: 90a807316d69b187f7d1
  macrophytes:
    library: macrophytes
    contrast: jsd
    digest: 30207aca5008dc510bac
  megacities:
    library: megacities
    contrast: jsd
    digest: 74f5a56153203ba0ad47
  nanomaterials1:
    library: nanomaterials1
    contrast: jsd
    digest: af9005496ed160109883
  oildepot:
    library: oildepot
    contrast: jsd
    digest: 78dde9d2e6b2d662f8ca
  orbital:
    library: orbital
    contrast: jsd
    digest: dc55cf1825bd107ac289
  pneumonia:
    library: pneumonia
    contrast: jsd
    digest: 6864ec1a9b02585d3c4c
  project:
    library: project
    contrast: jsd
    digest: 1b7f6ec10d63df1d0b17
  projectmanagement:
    library: projectmanagement
    contrast: jsd
    digest: 105691fa9d281677dcbd
  propellant:
    library: propellant
    contrast: jsd
    digest: e2cb0f7a94d2bfd7ef14
  rockquality:
    library: rockquality
    contrast: jsd
    digest: 37fc2de3db6016cbee52
  safespeeds:
    library: safespeeds
    contrast: jsd
    digest: 9b5e25c9b89f644c73cd
  salmonella2:
    library: salmonella2
    contrast: jsd
    digest: 47f1a8750662cabb3abe
  seismic:
    library: seismic
    contrast: jsd
    digest: 745f844be5b20935a657
  soillead:
    library: soillead
    contrast: jsd
    digest: 2b069e5ea8ecd8a03762
  student2:
    library: student2
    contrast: jsd
    digest: c56b0a62d049a5a742ea
  vessel1:
    library: vessel1
    contrast: jsd
    digest: f8a6d3ea00fabefbe62c
  yangtze:
    library: yangtze
    contrast: jsd
    digest: 3460693f54927ff97d89
library: bnRep_0.0.2.tar.gz
library_source: They come with the R package bnRep 0.0.2 (https://cran.r-project.org/package=bnRep).
  Download its source tarball, bnRep_0.0.2.tar.gz, from there or from that page's
  archive, and give its path.
contrast: null
redraws: 0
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
report: true
short_report: true
dry_run: false
scenario:
  name: clean
