# @package _global_
# docs/slowing.md says where these figures come from.
step_name: step 2 (a cost for stopping)
stops:
  usd: 1.5
  litres: 0.7
