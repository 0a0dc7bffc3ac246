"""One module for each command, each a thin call of a public function."""
