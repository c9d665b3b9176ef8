"""The genetic layer: populations, selection and crossover, and the threads that improve individuals.

The loops work on any kind of genes with any local search, and time no plan themselves.
"""
