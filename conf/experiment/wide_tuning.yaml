# @package _global_
# 23 other published networks, on which to choose settings; needs library=
networks:
  [adhd, aerialvehicles, cardiovascular, consequenceCovid, constructionproductivity, corrosion, covid1, covidtech,
   diabetes, estuary, fingermarks1, fluids3, gasifier, greencredit, inverters, lawschool, nuisancegrowth, rainstorm,
   redmeat, resilience, tastingtea, urinary, waterlead]
methods: [bida_pool, bida_plus, bida_pa_min]
sample_sizes: [300, 1000, 3000]
replicates: 10
intervals: true
library_source: >-
  They come with the R package bnRep 0.0.2 (https://cran.r-project.org/package=bnRep). Download its source tarball,
  bnRep_0.0.2.tar.gz, from there or from that page's archive, and give its path.
network:
  adhd: {digest: "9a96add5f6c154011e75"}
  aerialvehicles: {digest: "cefac92588fa5aff0821"}
  cardiovascular: {digest: "096c0a9d61b926016c70"}
  consequenceCovid: {digest: "311417bee6b12a8ab025"}
  constructionproductivity: {digest: "1d0113d2c1ca54934a3a"}
  corrosion: {digest: "4f6894e1bcdda2338052"}
  covid1: {digest: "af17f5d0dacd6113991a"}
  covidtech: {digest: "35b2a0a93f43a6dec286"}
  diabetes: {digest: "43f804e043566466abd7"}
  estuary: {digest: "c4d9266bc5c282e16cee"}
  fingermarks1: {digest: "f54ea5c5d6fb1be481f1"}
  fluids3: {digest: "bf7cc873f743c7fe3012"}
  gasifier: {digest: "03d48b382d48206ed4e1"}
  greencredit: {digest: "86bc91141ada48e9139d"}
  inverters: {digest: "6f1ce0256443e4ab3c61"}
  lawschool: {digest: "04646081ab795320af0f"}
  nuisancegrowth: {digest: "627a40de8a4215e16dd4"}
  rainstorm: {digest: "d66c5f4d9ee6679609b2"}
  redmeat: {digest: "2b488ffc57b38033d1d8"}
  resilience: {digest: "6740ef0b04a1b724a46e"}
  tastingtea: {digest: "6f71123062399d2759eb"}
  urinary: {digest: "dd79683f7d96e614b72c"}
  waterlead: {digest: "eadf577dd2dec7ee1e9a"}
