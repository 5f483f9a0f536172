"""What the `lsqlab` command does with a course folder. It has no public API."""


class CourseError(Exception):
    """A fault that the user can mend, told in one line."""
