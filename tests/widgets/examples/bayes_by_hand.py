import bayesrel as br
from bayesrel import widgets

NTDS = br.datasets.load("ntds")

EXPLORERS = {
    "bayes_on_a_grid": lambda: widgets.bayes_on_a_grid(NTDS),
    "integrating_out": lambda: widgets.integrating_out(NTDS, br.Gamma(2, 0.05), br.Gamma(1, 100)),
}
