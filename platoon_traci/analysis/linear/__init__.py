"""The linear model of a string about steady driving, and what follows from it.

`linearise` turns a law into a `LinearLaw`. With an engine and a step, that is a `LinearCar`. A `LinearRadio`
says how old a car's news is. `waves` joins any cars into a string, and is the one place that knows who hears
whom. `LinearPlatoon` judges cars of one law by their neighbours, and `LinearString` any cars by their tail.
"""
