"""Importance sampling: tilted draws, their weights, and the sums that aim them."""
