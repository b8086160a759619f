"""The control loop, and the two worlds that it drives: a test track and open traffic."""
