import bayesrel as br
from bayesrel import widgets

COAL = br.datasets.load("coal_disasters")


EXPLORERS = {
    "change_prior": lambda: widgets.change_prior(COAL),
    "jump_steps": lambda: widgets.jump_steps(COAL, br.Gamma(1, 0.5)),
    "one_change": lambda: widgets.one_change(COAL, br.Gamma(1, 0.5)),
}
