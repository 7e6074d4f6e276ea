"""Other servers: one HTTP client, for downloads, copies of endpoints, SERVICE and LOAD."""
