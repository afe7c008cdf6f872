# A random categorical network; the settings are those of random_network
label: Random categorical
random:
  nodes: 20
  states: [2, 4]
  neighbours: null
  graph: erdos_renyi
  tables: dirichlet
  concentration: 1.0
contrast: jsd
