"""Age-period-cohort models: designs, families, estimation and tests."""
