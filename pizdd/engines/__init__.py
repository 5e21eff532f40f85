"""What holds the diagrams of Algorithm PIZDD."""
