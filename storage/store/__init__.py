"""How bytes are kept safely: zarr stores, checksums, atomic files and URLs."""
