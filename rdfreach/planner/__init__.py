"""From a query's syntax tree to its plan: rewrite rules, estimates, join order, operators."""
