"""Finding the peak of a density in one or two variables, and integrating it."""
