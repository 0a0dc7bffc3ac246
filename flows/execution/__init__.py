"""How work is executed: pools of workers, batches, and the dispatch between methods."""
