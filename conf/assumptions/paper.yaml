# @package _global_
# The paper's assumptions are the defaults of the other groups, so there is nothing to change.
