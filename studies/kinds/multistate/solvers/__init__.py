"""The methods that solve for the best policy, and what they share."""
