"""nbgrader's settings for this course. It reads them when you run it in this folder."""

import sys
from pathlib import Path

COURSE = Path(__file__).resolve().parent
sys.path.insert(0, str(COURSE))

from marking.messages import silence_harmless_messages  # noqa: E402

c = get_config()  # noqa: F821
c.CourseDirectory.course_id = "bayesrel"
c.CourseDirectory.root = str(COURSE)

# Seconds for each cell. One that takes longer is interrupted, and marking goes on with the next.
c.Execute.timeout = 60

# A mistyped folder in submitted/ is an error, and not a new student with a record that nobody has seen.
c.Autograde.create_student = False

# The marking guide is in a read-only cell, so that it comes back beside the judgement that you mark.
c.ClearMarkScheme.enforce_metadata = False

# grades.csv tells a missing submission from a real zero, and keeps names as text.
c.ExportApp.plugin_class = "marking.export.GradesCsv"

silence_harmless_messages(c)

# nbgrader's usual steps, and ours.
c.Autograde.sanitize_preprocessors = [
    "marking.messages.ReportChanges",
    "nbgrader.preprocessors.ClearOutput",
    "marking.preprocessors.RestoreCells",
    "nbgrader.preprocessors.OverwriteKernelspec",
    "marking.messages.RestoreHiddenParts",
    "nbgrader.preprocessors.CheckCellMetadata",
]
c.Autograde.autograde_preprocessors = [
    "marking.preprocessors.Personalise",
    "nbgrader.preprocessors.Execute",
    "marking.preprocessors.ForgiveWarnings",
    "nbgrader.preprocessors.IgnorePattern",
    "nbconvert.preprocessors.ClearMetadataPreprocessor",
    "nbgrader.preprocessors.LimitOutput",
    "nbgrader.preprocessors.SaveAutoGrades",
    "nbgrader.preprocessors.AssignLatePenalties",
    "nbgrader.preprocessors.CheckCellMetadata",
]
c.GenerateFeedback.preprocessors = [
    "nbgrader.preprocessors.GetGrades",
    "marking.feedback.TidyFeedback",
    "nbconvert.preprocessors.CSSHTMLHeaderPreprocessor",
]
