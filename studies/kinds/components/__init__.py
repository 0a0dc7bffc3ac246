"""Systems of parts in series and in redundant groups, maintained at visits."""
