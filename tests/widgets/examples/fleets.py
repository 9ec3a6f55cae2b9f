import bayesrel as br
from bayesrel import widgets

EXPLORERS = {
    "conjugate_prior": widgets.conjugate_prior,
    "marginal_likelihood": lambda: widgets.marginal_likelihood(br.datasets.load("musa_systems")),
    "pooling": widgets.pooling,
    "shrinkage": lambda: widgets.shrinkage(br.datasets.load("musa_systems")),
}
