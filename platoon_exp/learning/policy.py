"""A policy that was trained in `HubEnv`, as a strategy."""

from abc import abstractmethod
from pathlib import Path

from platoon_exp.inputs.files import PathLike, existing, file_sha256
from platoon_exp.inputs.reading_log import record_sha256
from platoon_exp.learning.observation import FEATURES, Observation
from platoon_exp.learning.rounds import Rounds
from platoon_exp.model.trip import Trip
from platoon_exp.simulation.contract import BaseCoordinator
from platoon_exp.simulation.control import Control


class BasePolicy(BaseCoordinator):
    """The base class of a strategy that answers the questions of `HubEnv`. Write its method `act`.

    The same answers give the same tables as in `HubEnv`. This class does not need PettingZoo.

    Attributes
    ----------
    features : tuple of str
        The names of the numbers in `observation["observation"]`.
    """

    unused_settings = Rounds.unused_settings
    features = FEATURES

    @abstractmethod
    def act(self, observation: Observation) -> int:
        """0 if the truck is to leave, and 1 if it is to wait. The `action_mask` must allow it."""

    @staticmethod
    def recorded(path: PathLike) -> Path:
        """The path of a file of weights, whose SHA-256 then goes into the record of a command's run.

        Call this in `__init__`. Without it, `resume` and the report cannot tell that the file has changed.
        """
        file = existing(path, "The policy's weights")
        record_sha256(file, file_sha256(file))
        return file

    def start(self, control: Control) -> None:
        self._rounds = Rounds(self._play_round)
        self._rounds.start(control)

    def on_publish(self, trip: Trip) -> None:
        self._rounds.on_publish(trip)

    def on_depart(self, trip: Trip) -> None:
        self._rounds.on_depart(trip)

    def on_ready(self, trip: Trip) -> None:
        self._rounds.on_ready(trip)

    def _play_round(self) -> None:
        while self._rounds.asked:
            self._rounds.answer(self.act(self._rounds.observe()))
