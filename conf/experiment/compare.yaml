# @package _global_
# Your methods=[...] on the data sets of compare=DIR, which chooses this experiment
methods: []
