"""Continuous-time Markov chains, by sums of positive terms alone, so that a tiny probability keeps its digits."""
