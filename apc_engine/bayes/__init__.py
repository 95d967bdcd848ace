"""The Bayesian age-period-cohort forecast. docs/ranges.md states the model."""
