"""What both methods stand on: the network, instances, results and errors."""
