"""The workbench: a whole analysis with no code."""

from bayesrel.widgets.workbench.bench import Workbench


def explore(data: object = None) -> Workbench:
    """Open the workbench: a whole analysis with no code.

    Parameters
    ----------
    data : FailureTimes, FailureCounts, Fleet or anything that `br.read` takes, optional
        What to start on. The default is the NTDS record.

    Returns
    -------
    Workbench
        A widget. Its `close()` releases it.

    Examples
    --------
    >>> import bayesrel as br
    >>> bench = br.explore(br.datasets.load("ntds34"))
    >>> bench.controls["bundled"].value
    'ntds34'
    >>> bench.close()
    """
    return Workbench(data)
