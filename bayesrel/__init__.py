"""Bayesian software reliability: write a model as one formula, then derive, integrate and sample it.

Start from a record (`read`, `datasets.load`) and one of `models`, or let `analyse` or `explore` try several.

Notes
-----
The public interface is `bayesrel.__all__`, the `__all__` of `models`, `sampling`, `charts`, `widgets`, `checks`,
`fleets` and `datasets`, and the methods of what they return. Other modules are internal.

Every error of the library's own derives from `BayesrelError`, which is a `ValueError`, and every warning from
`BayesrelWarning`. The workbench and the explorers are ipywidgets widgets, so you can put one in a layout of your own,
and free it with `close()`.

Models, posteriors, their distributions and analyses can be pickled, so you can send them to a process pool. A SciPy
prior pickles only if SciPy's own object does, which rules out those from `stats.make_distribution` and `stats.exp`. A
pickle suits only one version of bayesrel, so to keep a result, save the record's CSV or the report's JSON.

Examples
--------
>>> import bayesrel as br
>>> post = br.models.GoelOkumoto().fit(br.datasets.load("ntds"))
>>> round(post.reliability(10), 2)  # the chance of ten days without a failure
0.53
"""

import lazy_loader

__version__ = "0.3.0"

# The public names are listed in __init__.pyi. Each loads on first use, because SymPy, pandas and Altair each take
# longer to import than a fit takes to run.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
