"""An open store: locks, writes, updates, and the snapshot kept in step."""
