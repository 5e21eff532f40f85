"""What every reader returns, and the steps that several of them share."""
