import os

# nbval compares what a cell prints, and whether a progress bar appears depends on the speed of the machine.
os.environ["TQDM_DISABLE"] = "1"
# The tests run on every core already, and threads inside NumPy would only fight them for it.
os.environ.setdefault("OMP_NUM_THREADS", "1")
