"""Runs a router by itself."""

from dcbf_controller.guidance.outline import Outline, free_area, least_passage
from dcbf_controller.guidance.visibility import VisibilityGraph


def graph_among(walls, clearance):
    return VisibilityGraph(Outline.of(free_area(walls, least_passage(clearance) / 2), clearance))


def planned(router, position, place):
    """Returns the first route that the router has, and its work in each period up to then."""
    works = []
    for _ in range(10_000):
        route = router.route(position, place)
        works.append(router.work)
        router.begin_period()
        if route:
            return route, works
    raise AssertionError("the search does not end")
