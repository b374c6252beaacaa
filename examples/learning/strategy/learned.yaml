# The policy that examples/learning/train.py trains.
_target_: examples.learning.train.Learned
weights: runs/weights.txt
