"""From a draft to a network: side tables and options apply here, to every format alike."""
