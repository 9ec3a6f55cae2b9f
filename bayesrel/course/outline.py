"""The chapters, and the lessons that have exercises.

Finding these out from the notebooks or the exercises' modules would take a long time in a browser. The tests check
that they agree.
"""

from typing import NamedTuple

from bayesrel.course.contents import PACKAGES

CHAPTERS = {
    "0": "Foundations",
    "1": "Record values",
    "2": "The inverse Gaussian",
    "3": "Musa-Okumoto",
    "4": "Empirical Bayes",
    "5": "Imperfect debugging",
    "6": "Practice",
}


class Lesson(NamedTuple):
    number: str
    title: str
    exercise_count: int

    @property
    def chapter(self) -> str:
        return self.number.partition(".")[0]

    @property
    def exercises(self) -> list[str]:
        return [f"{self.number}.{place}" for place in range(1, self.exercise_count + 1)]

    @property
    def folder_name(self) -> str:
        """The name of its chapter's folder, such as "0-foundations"."""
        name = PACKAGES[self.number].partition(".")[0]
        return f"{self.chapter}-{name}".replace("_", "-")

    @property
    def file_name(self) -> str:
        """The name of its notebook, such as "0.7-gibbs.ipynb"."""
        name = PACKAGES[self.number].partition(".")[2]
        return f"{self.number}-{name}.ipynb".replace("_", "-")


LESSONS = (
    Lesson("0.1", "Failures as a Poisson process", 5),
    Lesson("0.2", "Bayes' rule on a grid", 4),
    Lesson("0.3", "Conjugate priors and prediction", 5),
    Lesson("0.4", "Choosing a prior", 4),
    Lesson("0.5", "The Metropolis algorithm", 4),
    Lesson("0.6", "Can we trust the draws?", 4),
    Lesson("0.7", "Two parameters and the Gibbs sampler", 4),
    Lesson("1.1", "From a hazard to a growth curve", 4),
    Lesson("1.2", "Comparing models", 4),
    Lesson("2.1", "How many faults are left?", 4),
    Lesson("2.2", "What the data can't tell you", 3),
    Lesson("2.3", "Checking a model", 3),
    Lesson("3.1", "Four predictions", 4),
    Lesson("3.2", "An unknown beta, and an improper posterior", 3),
    Lesson("3.3", "When to stop testing", 3),
    Lesson("4.1", "Partial pooling", 4),
    Lesson("4.2", "Hierarchical models", 4),
    Lesson("4.3", "A fleet of power laws", 3),
    Lesson("5.1", "Debugging models", 4),
    Lesson("5.2", "A hidden Markov model and its filter", 5),
    Lesson("5.3", "Sampling hidden states", 4),
    Lesson("5.4", "Self-exciting failures", 4),
    Lesson("5.5", "One change point", 4),
    Lesson("5.6", "Reversible jump", 5),
    Lesson("6.1", "Backtesting", 4),
    Lesson("6.2", "A drifting rate and the particle filter", 3),
    Lesson("6.3", "Effort, builds and Poisson regression", 4),
    Lesson("6.4", "Hamiltonian Monte Carlo", 4),
    Lesson("6.5", "The same models in PyMC", 4),
    Lesson("6.6", "From an export to a decision", 3),
    Lesson("6.7", "A model of your own", 3),
)
