"""`auto`: a stack of the shipped networks, the wear model and a network trained on the fleet."""
