"""What is modelled: activities, their links and their parameters."""
