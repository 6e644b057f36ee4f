"""The pollution-routing instances of Demir, Bektaş and Laporte (2012)."""

import numpy as np

from svrp_model.formats.complete import complete_options
from svrp_model.formats.text import MAX_PLACES, Line, Word, window
from svrp_model.problem import Depot, Objective, Prices, Problem, Shift, Stop, VehicleType

PRICES = Prices(fuel_per_l=1.4, wage_per_h=8.0)
BANDS_KMH = np.arange(55.0, 90.1, 2.5)
HEADER_WORDS = 5
PLACE_WORDS = 6


def read_prplib(lines: list[Line]) -> Problem:
    """Customers; curb weight and capacity; speed range; distances; then one row a place."""
    words = [word for line in lines for word in line]
    size = words[0].whole("the number of customers", 0, MAX_PLACES - 1) + 1
    first_place = HEADER_WORDS + size**2
    needed = first_place + PLACE_WORDS * size
    if len(words) < needed:
        raise words[-1].error(
            f"the file ends early: {size - 1} customers need {needed} values, not {len(words)}"
        )
    distance_m = np.array([word.amount("a distance") for word in words[HEADER_WORDS:first_place]])
    depot, *stops = (
        _place(number, words[start : start + PLACE_WORDS])
        for number, start in enumerate(range(first_place, needed, PLACE_WORDS))
    )
    if len(words) > needed:
        raise words[needed].error(f"there are more places than the {size - 1} customers stated")
    lowest_kmh, highest_kmh = (word.amount("a speed") for word in words[3:5])
    bands_kmh = BANDS_KMH[(lowest_kmh <= BANDS_KMH) & (highest_kmh >= BANDS_KMH)]
    if not len(bands_kmh):
        raise words[3].error("the speed range holds none of the bands from 55 to 90 km/h")
    truck = VehicleType(
        name="truck",
        depot=depot.id,
        count=max(1, len(stops)),
        curb_weight_kg=words[1].amount("the curb weight"),
        capacity_kg=words[2].amount("the capacity"),
        options=complete_options(distance_m.reshape(size, size), bands_kmh),
    )
    return Problem(
        depots=(Depot(id=depot.id, closes_s=depot.latest_s),),
        stops=tuple(stops),
        vehicle_types=(truck,),
        prices=PRICES,
        shift=Shift(start_s=depot.earliest_s, regular_s=np.inf),
        objective=Objective(environmental=0, social=0),
    )


def _place(number: int, row: list[Word]) -> Stop:
    label, _name, demand, ready, due, service = row
    if label.text != str(number):
        raise label.error(f"expected place {number} as `id name demand ready due service`")
    earliest_s, latest_s = window(ready, due)
    return Stop(
        id=label.text,
        demand_kg=demand.amount("the demand"),
        earliest_s=earliest_s,
        latest_s=latest_s,
        service_s=service.amount("the service time"),
    )
