"""The Monte Carlo run that every sampling method shares: instances in, counts out."""
