"""What the plots of every kind are made of. Only `canvas` imports matplotlib as it loads."""
