"""This library serves a database whose extensions are at an earlier version, and updates it.

The indexes here are built by this library. check_releases.py has them built by the releases.
"""

from harness.cluster import throwaway_cluster
from updating import SERVER_SETTINGS, UpdateCase


class Update(UpdateCase):
    def update_from(self, release: str) -> None:
        with throwaway_cluster(SERVER_SETTINGS) as self.cluster:
            self.create("postgres", f"VERSION '{release}'")
            self.create("fresh")
            self.fill()
            self.verify("before the update", release)
            self.update()

    def test_from_1_0(self) -> None:
        self.update_from("1.0")

    def test_from_1_1(self) -> None:
        self.update_from("1.1")
