"""How a space of policies is searched: samplers, local polish, and rounding."""
