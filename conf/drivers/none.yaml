# Trucks drive without a stop, as in the paper.
{}
