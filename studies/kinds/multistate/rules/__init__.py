"""The simple rules that a solved policy is compared with, and the one that puts it into words."""
