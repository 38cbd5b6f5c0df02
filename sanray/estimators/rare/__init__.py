"""What happens in the tail: shortfall and blame, and the methods that take the weights of importance sampling."""
