"""Making elections: random ones from a culture, and every profile of a size."""
