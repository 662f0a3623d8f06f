"""One weights matrix and everything worked out from it."""

from ..arrays import Matrix


class Network:
    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
