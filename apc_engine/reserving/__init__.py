"""The reserving round: Mack, judgement, tails, priors, comparisons and portfolios."""
