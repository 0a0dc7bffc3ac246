"""One unit whose measured level of wear is a gamma process, with a change to an accelerated mode."""
