"""What both methods stand on: the network, instances, results and errors."""

__version__ = "0.3.0"
