"""GAIVNS: a genetic algorithm around a variable neighbourhood search. docs/method.md explains it.

`search` is the main loop. It joins three parts that do not know each other: `genetic` keeps the population,
`annealing` improves whole plans, and `tabu` improves the machines' schedule alone.
"""
