"""The operators of `planner.plan`, one to a file. Each maps a batch to batches."""
