"""The linear model of a string about steady driving, and what follows from it.

`linearise` turns a law into a `LinearLaw`. With an engine and a step, that is a `LinearCar`. A `LinearRadio`
says how old a car's news is, and a `Transfer` is the car over that radio at each frequency. `waves` joins any
cars into a string. `LinearPlatoon` judges like cars by neighbours, and `LinearString` any by their tail.
"""
