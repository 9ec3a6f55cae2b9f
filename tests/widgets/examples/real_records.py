import bayesrel as br
from bayesrel import widgets

SYSTEM_40 = br.datasets.load("musa_sys40_daily")

EXPLORERS = {
    "follow_rate": lambda: widgets.follow_rate(SYSTEM_40.binned(14)),
    "replay_forecast": lambda: widgets.replay_forecast(SYSTEM_40),
}
