import bayesrel as br
from bayesrel import models, widgets

NTDS = br.datasets.load("ntds")

EXPLORERS = {
    "bin_width": lambda: widgets.bin_width(models.DelayedS(), NTDS),
    "plain_prior": lambda: widgets.plain_prior(models.DelayedS(), NTDS),
    "trend_window": lambda: widgets.trend_window(NTDS),
}
