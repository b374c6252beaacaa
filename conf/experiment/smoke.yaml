# @package _global_
# A few seconds, to see that the installation works.
n_trucks: 100
