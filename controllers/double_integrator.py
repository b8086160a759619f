from platoon_traci import Dynamics


class DoubleIntegrator(Dynamics):
    """A vehicle does as it is told, after its dead time and its lag, whatever its load and the road."""
