"""Reading and writing files, URLs and endpoints."""
