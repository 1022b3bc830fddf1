"""The atmosphere that a calculator's arguments describe."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from geodynpy.core.errors import InputError
from geodynpy.core.resources import user_path
from geodynpy.design.runs import FIELD, gravity_keys, setting_of, uniform_rotation
from geodynpy.frames import Epoch
from geodynpy.theory.decay import Decay
from geodynpy.workflows.forces.drag import AtmosphereName

_DEGREE = 3  # the averaged equations have J2 and J3
_FLUX, _AP = 150.0, 15.0  # a moderately active Sun
_ENDLESS = 1e15  # km: the scale height of a constant density


@dataclass(frozen=True)
class Air:
    """The table `drag` of a run that starts at `epoch`, and the same as `text` for people."""

    epoch: Epoch
    drag: dict[str, Any]
    text: str
    inputs: tuple[Path, ...] = ()

    @classmethod
    def of(
        cls,
        epoch: Epoch,
        coefficient: float,
        name: AtmosphereName | None,
        flux: float | None,
        ap: float | None,
        weather: str | None,
        density: float | None,
    ) -> Self:
        """From the arguments, of which none may go unused."""
        has_indices = flux is not None or ap is not None
        keys: dict[str, Any] = {"atmosphere": name or "nrlmsise00", "coefficient": coefficient}
        if density:
            if name or has_indices or weather:
                raise InputError("density_kg_m3 takes the place of an atmosphere and its solar activity")
            keys |= {"atmosphere": "exponential", "density_kg_m3": density}
            return cls(epoch, keys | {"height_km": 0.0, "scale_height_km": _ENDLESS}, f"{density:g} kg/m³")
        if name in ("exponential", "harris-priester"):
            if has_indices or weather:
                raise InputError(f"{name} has one level of solar activity; take jacchia71 or an MSIS model")
            return cls(epoch, keys, name)
        if weather:
            if has_indices:
                raise InputError("give either space_weather, or f107_sfu and ap")
            path = user_path(weather).absolute()
            return cls(
                epoch, keys | {"space_weather": str(path)}, f"{keys['atmosphere']}, {path.name}", (path,)
            )
        keys |= {"f107_sfu": _FLUX if flux is None else flux, "ap": _AP if ap is None else ap}
        return cls(epoch, keys, "{atmosphere}, F10.7 = {f107_sfu:g} sfu, ap = {ap:g}".format(**keys))

    @property
    def model(self) -> dict[str, Any]:
        """The table `model`."""
        return {
            "gravity": gravity_keys(FIELD, _DEGREE),
            "earth_rotation": uniform_rotation(self.epoch),
            "drag": self.drag,
        }

    def orbit(self, body: dict[str, float], inclination: float) -> Decay:
        """The averaged motion of a satellite with these keys, under the drag that `propagate` would apply."""
        setting = setting_of(self.epoch, 1.0, self.model, body)
        return Decay(setting.dynamics, setting.own_forces["A"][0], self.epoch, inclination)
