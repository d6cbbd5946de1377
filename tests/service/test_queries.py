import pytest

from service.errors import RequestError
from service.store import queries
from service.store.queries import Window
from tests.service.test_store import run_id, solved  # noqa: F401


def test_merged_intervals_are_weighted(database, solved):
    busy, empty = queries.roads(database, solved, limit=9, window=Window(every="30 min")).items
    assert busy == pytest.approx(
        {
            "road": "busy",
            "time": "2025-03-04T06:00:00+00:00",
            "start_s": 0,
            "end_s": 1500,
            "inflow_veh_h": (6000 + 12000 + 12000) / 25,
            "outflow_veh_h": 600,
            "density_veh_km_lane": (60 + 600 + 240) / 25,
            "speed_km_h": 500 / 15,
            "vehicle_km": 500,
            "vehicle_hours": 15,
            "waiting_hours": 3,
            "delay_hours": 13,
            "queue_km": 0.5,
        }
    )
    assert empty["speed_km_h"] == 70


@pytest.mark.parametrize(
    ("window", "spans"),
    [
        (Window("06:10", "06:20"), [(600, 1200)]),
        (Window("5 min", "11 min"), [(0, 600), (600, 1200)]),
        (Window("2025-03-04 06:20", "9 h"), [(1200, 1500)]),
        (Window(every="20 min"), [(0, 1200), (1200, 1500)]),
        (Window("06:10", every="20 min"), [(600, 1500)]),
    ],
)
def test_windows(database, solved, window, spans):
    rows = queries.roads(database, solved, limit=9, only=["a'; --"], window=window).items
    assert [(row["start_s"], row["end_s"]) for row in rows] == spans


@pytest.mark.parametrize("every", [None, "20 min"])
def test_pages_add_up_to_the_table(database, solved, every):
    def read(**paging):
        return queries.roads(database, solved, window=Window(every=every), **paging)

    pages = [read(limit=1)]
    while pages[-1].next:
        pages.append(read(limit=1, cursor=pages[-1].next))
    assert [page.items for page in pages] == [[row] for row in read(limit=9).items]


@pytest.mark.parametrize(
    ("field", "query"),
    [
        ("every", {"window": Window(every="15 min")}),
        ("every", {"window": Window(every="10")}),
        ("from", {"window": Window("soon")}),
        ("from", {"window": Window("07:00")}),
        ("until", {"window": Window("06:20", "06:10")}),
        ("road", {"window": Window(), "only": ["busy", "nowhere"]}),
        ("cursor", {"window": Window(), "cursor": "x"}),
    ],
)
def test_a_bad_query_names_its_field(database, solved, field, query):
    with pytest.raises(RequestError) as refusal:
        queries.roads(database, solved, limit=9, **query)
    assert [problem.field for problem in refusal.value.problems] == [field]
