"""The cases of each family of models with a history.

Each module has `MODELS`. Where a model's parameters are not one draw from each prior, `TRUTHS` gives a function that
draws them from a generator, and `PARAMETERS` one that reads them from a sampler's state for one chain.
"""
