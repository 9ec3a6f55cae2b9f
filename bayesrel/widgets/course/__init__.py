"""A folder for each lesson, with its explorers and its exercises."""
