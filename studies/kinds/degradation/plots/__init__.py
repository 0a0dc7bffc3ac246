"""How this kind is shown: its plots, and its policy in words."""
