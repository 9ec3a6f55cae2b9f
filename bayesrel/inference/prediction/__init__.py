"""From a posterior to the failures that have not happened yet."""
