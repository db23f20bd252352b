"""Trees that are light enough for a forest."""
