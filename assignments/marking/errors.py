"""The one error that the course's scripts explain in a line, without a traceback."""


class CourseError(Exception):
    """Something that the instructor must put right."""
