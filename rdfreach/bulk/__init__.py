"""Builds that stay within a memory limit, on one machine or on a Spark cluster."""
