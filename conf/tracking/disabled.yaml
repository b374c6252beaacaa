# The run folders are written all the same.
{}
