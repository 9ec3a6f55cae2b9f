"""The workbench: a whole analysis with no code."""

from bayesrel.app.choices import as_entries
from bayesrel.app.workbench import Workbench


def explore(data: object = None) -> Workbench:
    """Open the workbench: a whole analysis with no code. It opens on the answer.

    Parameters
    ----------
    data : FailureTimes, FailureCounts, Fleet or anything that `br.read` takes, optional
        What to start on. The default is the NTDS record.

    Returns
    -------
    Workbench
        A widget. Its `close()` releases it.

    Notes
    -----
    `bayesrel app` serves these same pages with Voila. After the answer come the data, the trend, the models and their
    priors, their comparison, the checks, the predictions, the release decision and the report.

    An entry takes effect when you press Enter or leave its box, and may have its own unit, as in "4 weeks" or "5,000
    per week". If you change the record's unit, the numbers that you typed keep their meaning. A box that cannot be used
    is outlined, and the answer goes without it. If the file cannot be read without it, the last good answer stays in
    grey. New data clear every choice except the models and how sure to be.

    Fits run in the background, and a cell that you run meanwhile waits for them. Cancel, or a change to any control,
    drops the work in hand, and Carry on keeps the models that were finished. Reading a file cannot be cancelled.
    JupyterLite has no threads, so there Cancel acts only between models.

    To drive the workbench from code, set the widgets in its `controls`. Then read its `analysis`, its `code` or
    `page(number)`, where page 0 is the answer.

    The app listens only on 127.0.0.1, and refuses any request that has neither the token in the printed address nor the
    cookie that the token earns. It asks nothing of any other host, serves no file of yours, and writes only to a
    temporary folder that goes when it stops. An upload stays in memory. Each browser tab has its own Python process,
    which ends when the tab closes.

    Examples
    --------
    >>> import bayesrel as br
    >>> bench = br.explore(br.datasets.load("ntds34"))
    >>> bench.controls["bundled"].value
    'ntds34'
    >>> bench.close()
    """
    return Workbench(data)


def as_app(file: str | None, reading: dict[str, object], system: str | None) -> Workbench:
    """The workbench that `bayesrel app` serves. `reading` has arguments of `br.read`."""
    bench = Workbench(file, is_app=True)
    for name, entry in as_entries(reading).items():
        bench.controls[name].value = entry
    if system in bench.controls["system"].options:
        bench.controls["system"].value = system
    return bench
