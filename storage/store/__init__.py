"""Safe low-level storage: zarr stores, checksums, atomic file writes and URLs."""
