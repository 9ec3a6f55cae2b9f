"""What turns an nbgrader course into one in which each student has their own record. Students must not see it."""
