from bayesrel import widgets

EXPLORERS = {"right_and_wrong": widgets.right_and_wrong}
