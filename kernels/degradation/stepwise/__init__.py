"""Methods that follow a cycle from one inspection to the next, for the models that need it."""
