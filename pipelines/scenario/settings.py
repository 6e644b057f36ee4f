"""The settings of scenario.toml. Each attribute has the name of its key."""

import math
from typing import Annotated, Literal

from pydantic import (
    BaseModel,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    field_validator,
)

from pipelines.scenario import fields, limits
from pipelines.scenario.clock import DAY_S, HALF_DAY_S, clock_s, clock_text
from pipelines.scenario.errors import Unreadable
from pipelines.scenario.fields import Amount, Clock, Identifier, Number, Positive, Text, Whole

#: Names for the two forms of `roads.speed_factor`, which pydantic puts into an error's location.
FORM_TAGS = ("[one]", "[each]")
_SpeedFactor = Annotated[
    Annotated[fields.Factor, Tag(FORM_TAGS[0])]
    | Annotated[dict[fields.RoadClass, fields.Factor], Tag(FORM_TAGS[1])],
    Discriminator(lambda value: FORM_TAGS[isinstance(value, dict)]),
]
_Share = Annotated[Number, Field(gt=0, le=1)]
_Slope = Annotated[Number, Field(ge=0, le=1)]


class Section(BaseModel):
    """A table of scenario.toml."""

    model_config = ConfigDict(frozen=True, extra="forbid")


class RoadToll(Section):
    road: Text
    per_km: Amount


class Roads(Section):
    file: Text | None = None
    place: Text | None = None
    links: Text | None = None
    overpass_url: fields.Url = "https://overpass-api.de/api"
    nominatim_url: fields.Url = "https://nominatim.openstreetmap.org/"
    alternatives: Annotated[Whole, Field(ge=1, le=limits.MAX_ALTERNATIVES)] = 5
    speed_bands_kmh: fields.SpeedBands = (55.0, 70.0, 80.0, 90.0)
    speeds_kmh: dict[fields.RoadClass, fields.Speed] = Field(default_factory=dict)
    speed_factor: _SpeedFactor = 1.0
    toll_per_km: Amount = 0.0
    toll_per_booth: Amount = 0.0
    tolls: tuple[RoadToll, ...] = ()
    max_snap_m: fields.Metres = 500.0
    credit: Text | None = None


class Depot(Section):
    id: Identifier
    lat: fields.Latitude | None = None
    lon: fields.Longitude | None = None
    closes: Clock | None = None

    @property
    def closes_s(self) -> float:
        """The latest return, in seconds after midnight of the planning day."""
        return math.inf if self.closes is None else clock_s(self.closes)


class Fuel(Section):
    """Departures from the fuel model's defaults; None keeps the default."""

    fuel_to_air_ratio: Positive | None = None
    heating_value_kj_per_g: Positive | None = None
    fuel_density_g_per_l: Positive | None = None
    engine_friction_kj_per_rev_l: Amount | None = None
    engine_speed_rev_per_s: Amount | None = None
    engine_displacement_l: Amount | None = None
    drivetrain_efficiency: _Share | None = None
    engine_efficiency: _Share | None = None
    gravity_m_per_s2: Amount | None = None
    rolling_resistance: Amount | None = None
    drag_coefficient: Amount | None = None
    air_density_kg_per_m3: Amount | None = None
    frontal_area_m2: Amount | None = None
    acceleration_m_per_s2: Amount | None = None
    road_angle_rad: _Slope | None = None
    co2_kg_per_l: Amount | None = None


class Vehicle(Section):
    name: Identifier
    #: Left out, it is filled in with the only depot.
    depot: Identifier = ""
    count: Annotated[Whole, Field(ge=0, le=limits.MAX_VEHICLES_PER_TYPE)]
    capacity_kg: fields.Mass
    curb_weight_kg: fields.Mass = 6350.0
    fixed_cost: fields.RoundSum = 0.0
    height_m: fields.Size | None = None
    width_m: fields.Size | None = None
    length_m: fields.Size | None = None
    fuel: Fuel = Fuel()


class Shift(Section):
    start: Clock = "08:00"
    latest_start: Clock | None = None
    regular_h: Annotated[Number, Field(ge=0, le=24 * limits.MAX_DAYS)] = 9.0

    @property
    def start_s(self) -> float:
        """The earliest departure, in seconds after midnight of the planning day."""
        return clock_s(self.start)

    @property
    def latest_start_s(self) -> float:
        """The latest departure, in seconds after midnight of the planning day."""
        return clock_s(self.latest_start or self.start)

    @field_validator("latest_start")
    @classmethod
    def _follow_the_start(cls, latest: str | None, info: ValidationInfo) -> str | None:
        start = info.data.get("start")
        if latest is None or start is None or clock_s(latest) >= clock_s(start):
            return latest
        if 0 <= clock_s(latest) + DAY_S - clock_s(start) < HALF_DAY_S:
            return clock_text(clock_s(latest) + DAY_S)
        raise Unreadable(f"{latest} is before shift.start, {start}")


class Prices(Section):
    currency: Identifier
    fuel_per_l: Amount
    wage_per_h: Amount
    overtime_per_h: Amount


class Social(Section):
    overtime_per_h: Amount = 0.0
    imbalance_per_h: Amount = 0.0


class Objective(Section):
    financial: Amount = 1.0
    environmental: Amount = 1.0
    social: Amount = 1.0
    max_financial: Amount | None = None
    max_environmental: Amount | None = None
    max_social: Amount | None = None
    unserved_penalty: fields.RoundSum | None = None


class Solver(Section):
    method: Annotated[Literal["auto", "milp", "search", "paper"], fields.ANY_CASE] = "auto"
    time_limit_s: Annotated[Number, Field(gt=0, le=limits.MAX_DAYS * DAY_S)] = 60.0
    seed: Annotated[Whole, Field(ge=0, le=2**31 - 1)] = 0
    #: None is every core.
    workers: Annotated[Whole, Field(ge=1, le=1024)] | None = None
    bound: bool = True
    iterations: Annotated[Whole, Field(ge=1, le=10**12)] | None = None


class Orders(Section):
    window_slack_min: Annotated[Number, Field(ge=-1440, le=1440)] = 0.0
    encoding: fields.Encoding | None = None
    decimal: Annotated[Literal[".", ","], fields.MARK_OR_ITS_NAME] | None = None


class Schedule(Section):
    cron: fields.Cron | None = None
    timezone: fields.TimeZone = "UTC"
    days_ahead: Annotated[Whole, Field(ge=0, le=31)] = 0
    roads_cron: fields.Cron = "17 2 1 * *"


class Cluster(Section):
    address: Text | None = None


class Settings(Section):
    """All of scenario.toml. `load_scenario` also checks the sections against each other."""

    name: Identifier
    roads: Roads = Roads()
    shift: Shift = Shift()
    depots: tuple[Depot, ...]
    vehicles: tuple[Vehicle, ...]
    prices: Prices
    social: Social = Social()
    objective: Objective = Objective()
    solver: Solver = Solver()
    orders: Orders = Orders()
    schedule: Schedule = Schedule()
    cluster: Cluster = Cluster()

    @field_validator("depots")
    @classmethod
    def _close_after_the_start(
        cls, depots: tuple[Depot, ...], info: ValidationInfo
    ) -> tuple[Depot, ...]:
        start_s = info.data.get("shift", Shift()).start_s
        return tuple(
            depot.model_copy(update={"closes": clock_text(depot.closes_s + DAY_S)})
            if depot.closes_s < start_s
            else depot
            for depot in depots
        )

    @field_validator("vehicles")
    @classmethod
    def _house_at_the_only_depot(
        cls, vehicles: tuple[Vehicle, ...], info: ValidationInfo
    ) -> tuple[Vehicle, ...]:
        depots = info.data.get("depots", ())
        if len(depots) != 1:
            return vehicles
        return tuple(v.model_copy(update={"depot": v.depot or depots[0].id}) for v in vehicles)
