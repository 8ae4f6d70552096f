"""A throwaway cluster that listens on a private socket only."""

import contextlib
import shutil
from collections.abc import Iterator, Mapping

from harness.installation import Installation, private_installation
from harness.project import Failure


class Cluster:
    """A new cluster, running inside a `with` block. Its superuser and database are `postgres`."""

    def __init__(self, installation: Installation, settings: Mapping[str, str] | None = None):
        self.installation = installation
        self.directory = installation.directory("cluster")
        self.data = self.directory / "data"
        self.log = self.directory / "server.log"
        self.settings = {"listen_addresses": "", "unix_socket_directories": str(self.directory),
                         "port": "5432", "fsync": "off", **(settings or {})}
        self.variables = {"PGHOST": str(self.directory), "PGPORT": self.settings["port"],
                          "PGUSER": "postgres", "PGDATABASE": "postgres",
                          "PGDATA": str(self.data)}

    def environment(self) -> dict[str, str]:
        """The environment in which client programs reach this cluster."""
        return self.installation.environment() | self.variables

    def __enter__(self) -> "Cluster":
        self.installation.run(["initdb", "-D", str(self.data), "--username=postgres",
                               "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync"],
                              self.directory)
        with (self.data / "postgresql.conf").open("a") as configuration:
            configuration.write("include 'harness.conf'\n")
        self._start(self.settings)
        return self

    def __exit__(self, *_: object) -> None:
        # A server that has already ended makes pg_ctl fail, and the janitor catches the rest.
        with contextlib.suppress(Failure):
            self._control("stop", "--mode=immediate")
            shutil.rmtree(self.directory)

    def restart(self, overrides: Mapping[str, str] | None = None) -> None:
        """Restarts with the first settings, changed by these. Open sessions end."""
        self._control("stop", "--mode=fast")
        self._start({**self.settings, **(overrides or {})})

    def _start(self, settings: Mapping[str, str]) -> None:
        file = self.data / "harness.conf"
        quoted = {name: value.replace("\\", "\\\\").replace("'", "''")
                  for name, value in settings.items()}
        file.write_text("".join(f"{name} = '{value}'\n" for name, value in quoted.items()))
        self.installation.hand_over(file)
        try:
            self._control("start", "--log", str(self.log))
        except Failure as failure:
            raise Failure(f"the server did not start:\n{self.log.read_text()}") from failure

    def _control(self, *arguments: str) -> None:
        self.installation.run(["pg_ctl", "-D", str(self.data), "--wait", "--timeout=300",
                               *arguments], self.directory)


@contextlib.contextmanager
def throwaway_cluster(settings: Mapping[str, str] | None = None,
                      with_extension: bool = True) -> Iterator[Cluster]:
    """A running cluster in a private installation of its own."""
    with private_installation(with_extension) as installation:
        with Cluster(installation, settings) as cluster:
            yield cluster
