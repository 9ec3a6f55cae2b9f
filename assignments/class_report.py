"""Report on how the class did in an assignment, as a page to read and a table for a spreadsheet."""

import argparse
import csv
import hashlib
import io
import os
import sys
import textwrap
from pathlib import Path
from statistics import mean, median

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from marking.course import COURSE, draft_of, load_course
from marking.errors import CourseError
from marking.matching import FEWEST_LINES, partial_matches, whole_matches
from marking.results import ClassResults
from marking.spreadsheets import as_text
from marking.submissions import MARKED, NO_SUBMISSION, NOT_MARKED
from nbgrader.api import Gradebook

REPORTS = COURSE / "class_reports"
# The checksum of each file that we have written, by which we know that nobody has edited it since.
WRITTEN = REPORTS / ".written"


def report(assignment: str) -> str:
    """Write the page and the table, and return a summary for the terminal."""
    course = load_course()
    with Gradebook(course.db_url, course.course_id) as gradebook:
        results = ClassResults(course, gradebook, assignment)
    files = {
        f"{assignment}.html": page(results).encode("utf-8"),
        f"{assignment}.csv": table(results).encode("utf-8-sig"),  # Excel needs this signature to read accents.
    }
    save(files)
    return f"{summary(results)}\nOpen {REPORTS.name}/{assignment}.html for the report, or the CSV beside it."


def page(results: ClassResults) -> str:
    templates = Environment(
        loader=FileSystemLoader(COURSE / "marking"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"mean": mean, "median": median, "short": lambda number: f"{round(number, 2):g}"}
    code = {result.id: result.code for result in results.results}
    return templates.get_template("report.html").render(
        results=results,
        marked=results.with_status(MARKED),
        not_marked=results.with_status(NOT_MARKED),
        absent=results.with_status(NO_SUBMISSION),
        by_id={result.id: result for result in results.results},
        whole=whole_matches(code),
        partial=partial_matches(code),
        fewest_lines=FEWEST_LINES,
    )


def table(results: ClassResults) -> str:
    """A row for each student. Text is quoted, and a mark that hasn't been given is empty."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    titles = [as_text(question.title) for question in results.questions]
    writer.writerow(["student_id", "last_name", "first_name", "status", *titles, "total", "slips", "notes"])
    for result in results.results:
        names = map(as_text, [result.id, result.last_name, result.first_name])
        status = "judgement not marked" if result.waiting else result.status
        marks = [result.marks.get(question) for question in results.questions]
        slips = " ".join(sentence for _, sentence in result.slips)
        writer.writerow([*names, status, *marks, result.total, as_text(slips), as_text(" ".join(result.notes))])
    return text.getvalue()


def summary(results: ClassResults) -> str:
    """How many were marked, and who needs the instructor's attention."""
    groups = whole_matches({result.id: result.code for result in results.results})
    attention = {
        "Handed in nothing": [result.id for result in results.with_status(NO_SUBMISSION)],
        "Handed in, but not marked": [result.id for result in results.with_status(NOT_MARKED)],
        "Not on the roster": results.strangers,
        "Judgements to mark": [result.id for result in results.results if result.waiting],
        "Groups with identical code": [" = ".join(group.students) for group in groups],
    }
    lines = [f"{results.assignment}: {len(results.with_status(MARKED))} of {len(results.results)} marked."]
    for label, students in attention.items():
        if students:
            line = f"{label} ({len(students)}): {', '.join(students)}"
            lines.append("  " + textwrap.shorten(line, width=100, placeholder=" ..."))
    return "\n".join(lines)


def save(files: dict[str, bytes]) -> None:
    """Write all the files, or none if that would replace one that we didn't write or that has been edited."""
    ours = WRITTEN.read_text(encoding="utf-8").split() if WRITTEN.exists() else []
    for name in files:
        path = REPORTS / name
        if os.path.lexists(path) and (path.is_symlink() or not path.is_file() or checksum(path) not in ours):
            raise CourseError(f"{path} has been edited, or was not written by this script; rename it, and run again")

    if not REPORTS.exists():
        REPORTS.mkdir()
        (REPORTS / ".gitignore").write_text("# Students' marks are private.\n*\n", encoding="utf-8")
    for name, content in files.items():
        with draft_of(REPORTS / name) as draft, WRITTEN.open("a", encoding="utf-8") as written:
            draft.write_bytes(content)
            written.write(f"{checksum(draft)}\n")


def checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("assignments", nargs="+", metavar="ASSIGNMENT", help="such as chapter0")
    try:
        for name in parser.parse_args().assignments:
            print(report(name))
    except (CourseError, OSError) as error:
        sys.exit(f"class_report.py: {error}")
