import os

# nbval compares what a cell prints, and whether a progress bar appears depends on the speed of the machine.
os.environ["TQDM_DISABLE"] = "1"
