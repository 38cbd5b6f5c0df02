"""What to do before and after simulating: describe a network, solve for a parameter, trade time for cost."""
