"""What every function computes with: pools of workers, batches, and the dispatch between methods."""
