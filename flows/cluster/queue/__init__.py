"""A cluster in a job queue, such as SLURM, PBS or LSF."""
