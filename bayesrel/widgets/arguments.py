"""What explorers ask of the data they are given."""

from bayesrel.data.records import FailureTimes, require_record
from bayesrel.errors import DataError


def require_times(data: object, fewest: int) -> FailureTimes:
    record = require_record(data)
    if not isinstance(record, FailureTimes) or record.n < fewest:
        raise DataError(f"This explorer needs failure times, at least {fewest} of them, but got {record}.")
    return record


def round_number(value: float) -> float:
    """One significant digit, for the end of a slider."""
    return float(f"{value:.1g}")
