"""The only module that reaches the network: Nominatim and Overpass, through OSMnx.

Left alone, OSMnx retries a busy server for ever and accepts a cut-off answer. A response hook
takes both decisions away from it.
"""

import socket
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from typing import TypeVar

import osmnx
import requests
import shapely
import urllib3
from osmnx import _overpass
from osmnx._errors import InsufficientResponseError

from network_prep.classes import ROAD_CLASSES
from network_prep.errors import DownloadError, RoadError
from network_prep.geometry import KM_PER_DEGREE, Box
from network_prep.network import RoadNetwork
from network_prep.sources.area import MIN_BUFFER_KM, area_km2, padded
from network_prep.sources.overpass import Element, elements_of, network_of

MAX_AREA_KM2 = 50_000
DEADLINE_S = 1800.0
QUERY_TIMEOUT_S = 180
#: The pauses between the tries of one request, where the server names none.
RETRY_PAUSES_S = (2.0, 10.0, 30.0)
_PLACE_BUFFER_KM = 3.0
_BUSY_STATUSES = {408, 429, 500, 502, 503, 504}
_OSMNX_SETTINGS = threading.Lock()

_Result = TypeVar("_Result")


class _Busy(Exception):
    """The server asks to be tried again."""

    def __init__(self, response: requests.Response) -> None:
        super().__init__(f"it answered {response.status_code} {response.reason}")
        retry_after = response.headers.get("Retry-After", "")
        self.pause_s = float(retry_after) if retry_after.isdecimal() else None


def download_roads(
    place: str | None, boxes: Sequence[Box], overpass_url: str | None, nominatim_url: str | None
) -> RoadNetwork:
    """Fetch the roads of the place or, without one, of the boxes."""
    client = _Client()
    with _configured(client, overpass_url, nominatim_url):
        areas = [client.outline(place)] if place else [shapely.box(*box) for box in boxes]
        size_km2 = sum(area_km2(area.bounds) * area.area / area.envelope.area for area in areas)
        if size_km2 > MAX_AREA_KM2:
            raise RoadError(
                f"{repr(place) if place else 'The area around the stops'} covers {size_km2:,.0f} "
                f"km², above the download limit of {MAX_AREA_KM2:,} km². Check the coordinates, "
                "or set roads.file to an OpenStreetMap extract."
            )
        tiles = [t for area in areas for t in _overpass._make_overpass_polygon_coord_strs(area)]
        service = osmnx.settings.overpass_url
        try:
            return network_of(map(client.roads, tiles), f"The answer of {service}")
        except ValueError as error:
            raise DownloadError(f"The answer of {service} cannot be read ({error})") from error
        except RoadError as error:
            raise DownloadError(str(error)) from error


def overpass_query(polygon: str) -> str:
    """Roads and ferries in the polygon, with their nodes and turn restrictions, and all tags."""
    classes = "|".join(name for name in ROAD_CLASSES if name != "ferry")
    return (
        f"[out:json][timeout:{QUERY_TIMEOUT_S}];"
        f'(way["highway"~"^({classes})$"](poly:"{polygon}");'
        f'way["route"="ferry"](poly:"{polygon}");)->.roads;'
        '(.roads;node(w.roads);rel(bw.roads)["type"~"^restriction"];);out;'
    )


class _Client:
    """Requests, one at a time, under one deadline."""

    def __init__(self) -> None:
        self._deadline = time.monotonic() + DEADLINE_S

    def outline(self, place: str) -> shapely.Polygon:
        service = osmnx.settings.nominatim_url
        shape = self._retried(service, lambda: _geocode(place))
        if shape.area == 0:
            return shapely.box(*padded(shape.bounds, MIN_BUFFER_KM))
        # The hull keeps roads that leave the boundary and come back.
        margin = _PLACE_BUFFER_KM / KM_PER_DEGREE
        return shape.convex_hull.buffer(margin).simplify(margin / 4)

    def roads(self, polygon: str) -> list[Element]:
        query = OrderedDict(data=overpass_query(polygon))
        service = osmnx.settings.overpass_url
        return self._retried(service, lambda: elements_of(_overpass._overpass_request(query)))

    def receive(self, response: requests.Response, **_: object) -> None:
        """Judge the status before OSMnx does, and read the body within the deadline."""
        if response.is_redirect:
            return
        if not response.ok:
            response.close()
            if response.status_code in _BUSY_STATUSES:
                raise _Busy(response)
            address = response.url.partition("?")[0]
            raise DownloadError(f"{address} answered {response.status_code} {response.reason}")
        chunks = []
        while chunk := response.raw.read1(1 << 16, decode_content=True):
            chunks.append(chunk)
            if time.monotonic() > self._deadline:
                response.close()
                raise TimeoutError("the answer was too slow")
        response._content = b"".join(chunks)

    def _retried(self, service: str, request: Callable[[], _Result]) -> _Result:
        tries, cause = 0, "no time was left"
        for pause_s in (*RETRY_PAUSES_S, None):
            left_s = self._deadline - time.monotonic()
            if left_s <= 0:
                break
            osmnx.settings.requests_timeout = min(left_s, QUERY_TIMEOUT_S + 15)
            tries += 1
            try:
                return request()
            except (requests.exceptions.InvalidSchema, requests.exceptions.MissingSchema) as error:
                raise RoadError(f"{service!r} is not an http or https address") from error
            except (_Busy, OSError, ValueError, KeyError, urllib3.exceptions.HTTPError) as error:
                cause = _cause(error)
                if pause_s is None:
                    break
                if isinstance(error, _Busy) and error.pause_s is not None:
                    pause_s = error.pause_s
            if time.monotonic() + pause_s > self._deadline:
                cause += f", and the deadline of {DEADLINE_S:g} s leaves no time to try again"
                break
            time.sleep(pause_s)
        raise DownloadError(
            f"The download from {service} failed after {tries} "
            f"{'try' if tries == 1 else 'tries'}: {cause}. Try again later, or set roads.file to "
            "an OpenStreetMap extract."
        )


def _cause(error: Exception) -> str:
    if isinstance(error, requests.Timeout | TimeoutError | urllib3.exceptions.TimeoutError):
        return "it did not answer in time"
    if isinstance(error, requests.ConnectionError):
        return "it could not be reached"
    if isinstance(error, InsufficientResponseError | urllib3.exceptions.HTTPError | KeyError):
        return "its answer was empty, cut off or not the JSON expected"
    return str(error)


def _geocode(place: str) -> shapely.Geometry:
    try:
        try:
            found = osmnx.geocode_to_gdf(place)
        except TypeError:
            # Many villages are mapped as a point with no boundary.
            found = osmnx.geocode_to_gdf(place, which_result=1)
    except InsufficientResponseError as error:
        if "0 results" not in str(error):
            raise
        raise RoadError(f"The place {place!r} was not found; add its region or country") from error
    return found.geometry.iloc[0]


@contextmanager
def _configured(
    client: _Client, overpass_url: str | None, nominatim_url: str | None
) -> Iterator[None]:
    """Set OSMnx's global settings, and leave them as the user's own session had them."""
    with _OSMNX_SETTINGS:
        settings = osmnx.settings
        product = f"svrp/{version('svrp')} (delivery planning; OSMnx/{osmnx.__version__})"
        ours = {
            "overpass_url": (overpass_url or settings.overpass_url).removesuffix("/interpreter"),
            "nominatim_url": nominatim_url or settings.nominatim_url,
            "http_user_agent": product,
            "http_referer": product,
            "use_cache": False,
            "doh_url_template": None,
            # Asking for a free slot can wait without end; a 429 says the same.
            "overpass_rate_limit": False,
            "requests_timeout": QUERY_TIMEOUT_S,
            "requests_kwargs": {**settings.requests_kwargs, "hooks": {"response": client.receive}},
        }
        theirs = {name: getattr(settings, name) for name in ours}
        # OSMnx pins the server's address by replacing this function for the whole process.
        getaddrinfo = socket.getaddrinfo
        vars(settings).update(ours)
        try:
            yield
        finally:
            vars(settings).update(theirs)
            socket.getaddrinfo = getaddrinfo
