"""What every study is built on: errors, the schema, laws, metrics and the `Kind` protocol."""
