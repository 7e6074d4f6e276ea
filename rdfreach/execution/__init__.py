"""Runs plans: operators over batches of term ids, expressions, and the cursors over results."""
