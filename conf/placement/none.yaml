# The network keeps its hubs.
{}
