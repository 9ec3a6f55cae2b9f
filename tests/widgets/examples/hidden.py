import bayesrel as br
from bayesrel import widgets

EXPLORERS = {
    "hidden_states": lambda: widgets.hidden_states(br.datasets.load("ntds34")),
    "label_switching": widgets.label_switching,
    "sampler_race": widgets.sampler_race,
}
