# The data as the network draws them
{}
