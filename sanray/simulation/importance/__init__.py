"""Importance sampling: a workspace's tilted draws, and the components of the mixture that they come from."""
