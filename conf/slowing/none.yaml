# Trucks keep their speed, and meet only at hubs, as in the paper.
{}
