import bayesrel as br
from bayesrel import widgets

NTDS = br.datasets.load("ntds")

EXPLORERS = {
    "bug_detective": widgets.bug_detective,
    "cascade": widgets.cascade,
    "which_fix": lambda: widgets.which_fix(br.FailureTimes(NTDS.times[:12], 80)),
}
