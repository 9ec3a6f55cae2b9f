"""Every explorer, set up as its lesson sets it up."""

import bayesrel as br
from bayesrel import models, widgets

NTDS = br.datasets.load("ntds")
VAGUE = br.Gamma(1, 1e-4)
FIVE = [
    models.DoubleExponential(VAGUE),
    models.Gamma2(br.Flat()),
    models.Rayleigh(VAGUE),
    models.Gumbel(br.Flat()),
    models.Gompertz(),
]
PAPER = models.InverseGaussian(br.Gamma(81, 2.25), br.Gamma(756, 2.75), br.Gamma(100, 1))

SYSTEM_1 = br.datasets.load("musa_sys1")
KNOWN, UNKNOWN = (models.MusaOkumoto(br.Gamma(2, 0.05), b).fit(SYSTEM_1) for b in (2.6e-4, br.Gamma(1, 1000)))
PLAN = {"test_cost": 0.05, "test_failure_cost": 50, "field_failure_cost": 500, "life": 200_000}

COAL = br.datasets.load("coal_disasters")

EXPLORERS = {
    "trend_window": lambda: widgets.trend_window(NTDS),
    "bin_width": lambda: widgets.bin_width(models.DelayedS(), NTDS),
    "plain_prior": lambda: widgets.plain_prior(models.DelayedS(), NTDS),
    "fix_rules": widgets.fix_rules,
    "fault_count": lambda: widgets.fault_count(NTDS),
    "buggy_fixes": widgets.buggy_fixes,
    "hidden_states": lambda: widgets.hidden_states(br.datasets.load("ntds34")),
    "sampler_race": widgets.sampler_race,
    "label_switching": widgets.label_switching,
    "which_fix": lambda: widgets.which_fix(br.FailureTimes(NTDS.times[:12], 80)),
    "cascade": widgets.cascade,
    "bug_detective": widgets.bug_detective,
    "one_change": lambda: widgets.one_change(COAL, br.Gamma(1, 0.5)),
    "jump_steps": lambda: widgets.jump_steps(COAL, br.Gamma(1, 0.5)),
    "change_prior": lambda: widgets.change_prior(COAL),
    "conjugate_prior": widgets.conjugate_prior,
    "marginal_likelihood": lambda: widgets.marginal_likelihood(br.datasets.load("musa_systems")),
    "shrinkage": lambda: widgets.shrinkage(br.datasets.load("musa_systems")),
    "which_tail": widgets.which_tail,
    "cut_off": lambda: widgets.cut_off(NTDS, target=0.05),
    "planning": lambda: widgets.planning({"known": KNOWN, "unknown": UNKNOWN}, target=3e-4, by=150_000, **PLAN),
    "intensity_shape": lambda: widgets.intensity_shape(NTDS),
    "convergence": lambda: widgets.convergence(PAPER, NTDS),
    "prior_strength": lambda: widgets.prior_strength(PAPER, NTDS),
    "poisson_process": widgets.poisson_process,
    "prior_to_posterior": lambda: widgets.prior_to_posterior(NTDS),
    "next_failures": lambda: widgets.next_failures(NTDS, br.Gamma(2, 10)),
    "records": widgets.records,
    "metropolis": lambda: widgets.metropolis(FIVE[1].fit(NTDS)),
    "ordinates": lambda: widgets.ordinates([br.prequential(model, NTDS) for model in FIVE], (22, 24)),
}
