"""What a policy asks for in practice: its list of planned work, and advice on one unit."""
