"""GMNS and TNTP files as planning models write them: placeholders, centroids, periods, headings."""

import json
import shutil

import pytest
from pytest import approx

import roadwave
from roadwave import ScenarioError
from tests.network.importers import test_gmns, test_tntp

HOUR = 3600
CHAIN = "node_id,zone_id,x_coord,y_coord\n1,1,0,0\n2,,0.01,0\n3,2,0.02,0\n"
HEAD = "link_id,from_node_id,to_node_id,length (km)"
TRIPS = "o_zone_id,d_zone_id,volume\n1,2,500\n"
USUAL = "~ init_node term_node capacity length free_flow_time b power speed toll link_type ;"


@pytest.fixture
def imported(tmp_path):
    def do(source, **options):
        out = tmp_path / "out" / "s.yaml"
        account = roadwave.import_network(source, out, **options)
        scenario = roadwave.load(out)
        return scenario, {road.id: road for road in scenario.roads}, str(account)

    return do


@pytest.fixture
def fault(shared, imported):
    return lambda name, **options: imported(shared / "faults" / name, **options)


@pytest.fixture
def gmns(tmp_path, imported):
    """Two links in a row, from zone 1 to zone 2."""

    def do(columns="lanes", first="1", second=None, options=None, **tables):
        link = f"{HEAD},{columns}\na,1,2,1.2,{first}\nb,2,3,1.2,{second or first}\n"
        tables = {"node": CHAIN, "link": link, "demand": TRIPS} | tables
        return imported(test_gmns.write(tmp_path, **tables), **(options or {}))

    return do


@pytest.fixture
def tntp(tmp_path, imported):
    def do(links, header=USUAL, beside=None, **options):
        files = {"a_net.tntp": "\n".join(["<END OF METADATA>", header, *(f"{k} ;" for k in links)])}
        for name, text in (files | (beside or {"a_trips.tntp": test_tntp.TRIPS})).items():
            (tmp_path / name).write_text(text + "\n")
        return imported(tmp_path, **{"length_unit": "km"} | options)

    return do


def capacity(road):
    return road.lanes * road.capacity_per_lane * HOUR


def entered(scenario):
    """The highest inflow, by road."""
    result = roadwave.run(scenario)
    return {road.id: result.road(road.id)["inflow_veh_h"].max() for road in scenario.roads}


def flows(scenario, *hours):
    (trip,) = scenario.trips
    return [trip.flow.at(hour * HOUR) * HOUR for hour in hours]


class TestCentroids:
    def test_a_node_numbered_as_its_zone_is_not_passed(self, fault):
        scenario, *_ = fault("gmns-through-centroid")
        peaks = entered(scenario)
        assert (peaks["2"], peaks["5"]) == approx((1000, 0), abs=1)

    def test_nor_where_other_nodes_have_zone_0(self, shared, tmp_path, imported):
        folder = shutil.copytree(shared / "faults/gmns-through-centroid", tmp_path / "in")
        (folder / "node.csv").write_text((folder / "node.csv").read_text().replace(",,", ",0,"))
        assert "which trips may not pass through (3;" in imported(folder)[2]

    def test_an_arterial_is_no_connector(self, fault):
        scenario, *_ = fault("gmns-zone-closed")
        assert roadwave.run(scenario).summary["vehicles"]["demanded"] == approx(1700)

    def test_a_guessed_centroid_gives_way_to_a_trip_with_no_other_path(self, gmns):
        nodes = "node_id,zone_id\n1,1\n2,2\n3,3\n9,\n"
        demand = "o_zone_id,d_zone_id,volume\n1,3,300\n1,2,200\n"
        scenario, _, account = gmns(node=nodes, demand=demand)
        assert "zones that trips pass through, having no other path (1; 2)" in account
        assert roadwave.run(scenario).summary["vehicles"]["demanded"] == approx(500)


class TestPlaceholders:
    def test_a_capacity_of_1_is_recovered_from_b(self, fault, gmns):
        assert capacity(fault("gmns-capacity-one")[1]["1"]) == approx(1800, rel=1e-3)
        _, roads, _ = gmns("capacity,vdf_alpha,vdf_beta", f"1,{0.15 / 3000**2},2")
        assert capacity(roads["a"]) == approx(3000, rel=1e-3)

    @pytest.mark.parametrize("written", ["0", "1", "9999", "99999", "1e6", "inf"])
    def test_stated_lanes_outlast_any_placeholder(self, gmns, written):
        _, roads, _ = gmns("lanes,capacity", f"2,{written}", "2,", demand=None)
        (road,) = roads.values()  # alike, and so joined
        assert road.lanes == 2 and 1400 < capacity(road) < 4400

    def test_links_whose_b_is_0_limit_nothing(self, fault, tntp):
        _, roads, _ = fault("tntp-uncongestible", length_unit="km")
        assert capacity(roads["3-4"]) == approx(8000, rel=1e-3)
        assert min(capacity(roads["1-3"]), capacity(roads["4-2"])) > 50_000
        _, roads, _ = tntp(["1 3 2000 1 1 0 4", "3 2 1800 1 1 0.15 4"])
        assert capacity(roads["1-3"]) > 50_000

    def test_a_huge_connector_gets_the_most_lanes_that_a_road_may_have(self, fault, tntp):
        assert fault("tntp-big-connector", length_unit="km")[1]["1-3"].lanes == 50
        assert tntp(["1 3 95000 1 9 0.15 4", "3 2 1800 1 1 0.15 4"])[1]["1-3"].lanes == 50

    def test_an_endless_time_closes_a_link(self, fault, tntp):
        _, roads, account = fault("tntp-inf-time", length_unit="km")
        assert set(roads) == {"1-3", "3-2"} and "marks as closed (1;" in account
        _, roads, account = tntp(["1 2 1800 1 1 0.15 4", "2 1 1800 1 99999 0.15 4"])
        assert set(roads) == {"1-2"} and "marks as closed (1;" in account

    def test_so_do_zeros_on_the_wrong_way_of_a_one_way_street(self, tntp):
        _, roads, account = tntp(["1 2 1800 1 1 0.15 4 60", "2 1 0 1 0 0.15 4 0"])
        assert set(roads) == {"1-2"} and "of 0 mark as closed (1;" in account

    def test_curves_that_no_road_has_are_left_out(self, fault, tntp):
        assert len(fault("tntp-braess", length_unit="km")[1]) == 2
        scenario, _, account = tntp(["1 2 1800 1 1 0.15 400"])
        assert scenario.assignment.beta == 4 and "power" in account


class TestLanesAndCapacities:
    def test_stated_lanes_are_believed_before_a_daily_capacity(self, fault, gmns):
        _, roads, account = fault("gmns-daily-capacity")
        assert [road.lanes for road in roads.values()] == [1, 3]
        assert "too high for the stated lanes, perhaps those of a day" in account
        assert gmns("lanes,link_capacity", "2,24000")[1]["a"].lanes == 2

    def test_a_capacity_per_lane_is_known_by_its_heading(self, fault, tntp):
        road = fault("tntp-capacity-per-lane")[1]["1-3"]
        assert (road.lanes, capacity(road), road.length) == approx((3, 6000, 2000))
        header = "~ lanes\tfrom\tto\tfftt (s)\tlength (m)\tcapacity per lane"
        road = tntp(["2 1 2 60 1500 1900"], header, length_unit=None)[1]["1-2"]
        assert (road.lanes, capacity(road), road.free_speed) == approx((2, 3800, 25))


class TestPeriods:
    def test_each_has_its_own_hours(self, fault):
        scenario, *_ = fault("gmns-demand-period")
        assert scenario.duration == 12 * HOUR
        assert flows(scenario, 0, 2.9, 3.1, 9.1, 11.9) == approx([2000, 2000, 0, 2000, 2000])

    def test_named_periods_may_overlap(self, gmns):
        demand = "o_zone_id,d_zone_id,timeday_id,volume\n1,2,am,600\n1,2,peak,100\n"
        sets = "timeday_id,start_time,end_time\nam,07:00,09:00\npeak,07:30,08:00\n"
        scenario, *_ = gmns(demand=demand, time_set_definition=sets)
        assert flows(scenario, 0.2, 0.7, 1.5) == approx([300, 500, 300])

    def test_periods_without_times_are_not_added_in_silence(self, gmns):
        demand = "o_zone_id,d_zone_id,period,volume\n1,2,AM,600\n1,2,PM,100\n"
        with pytest.raises(ScenarioError, match=r"demand.csv:3.*--column time_period=unused"):
            gmns(demand=demand)
        scenario, *_ = gmns(demand=demand, options={"columns": {"time_period": "unused"}})
        assert flows(scenario, 0.5) == approx([700])

    def test_a_day_of_trips_in_an_hour_is_questioned(self, gmns):
        demand = TRIPS.replace("500", "12000")
        assert "give --duration" in gmns(demand=demand)[2]
        scenario, _, account = gmns(demand=demand, options={"duration": "24 h"})
        assert flows(scenario, 20) == approx([500]) and "give --duration" not in account


class TestFilesAndHeadings:
    def test_trips_are_found_by_their_content(self, fault, tntp):
        assert flows(fault("tntp-trips-am", length_unit="km")[0], 0) == approx([500])
        scenario, *_ = tntp(["1 2 1800 1 1"], beside={"morning.txt": test_tntp.TRIPS})
        assert flows(scenario, 0) == approx([600])

    def test_of_several_files_of_trips_the_user_names_one(self, tntp, tmp_path):
        beside = {"a_trips_am.tntp": test_tntp.TRIPS, "a_trips_pm.tntp": "Origin 1\n2 : 70;"}
        with pytest.raises(ScenarioError, match=r"give --trips a_trips_am\.tntp or a_trips_pm"):
            tntp(["1 2 1800 1 1"], beside=beside)
        scenario, _, account = tntp(
            ["1 2 1800 1 1"], beside=beside, trips=tmp_path / "a_trips_pm.tntp"
        )
        assert flows(scenario, 0) == approx([70]) and "not used: a_trips_am.tntp" in account

    def test_gmns_tables_are_found_by_their_content(self, gmns):
        streets = f"{HEAD}\na,1,3,2.3\n"
        scenario, roads, _ = gmns(link=None, demand=None, streets=streets, od=TRIPS)
        assert list(roads) == ["a"] and flows(scenario, 0) == approx([500])

    def test_a_unit_in_the_cell_or_heading_outranks_the_declared_one(self, fault, gmns):
        (road,) = fault("gmns-speed-with-unit")[1].values()
        assert road.free_speed * 3.6 == approx(40.2, abs=0.05)
        _, roads, _ = gmns("Speed Limit (m/s)", "20", config="long_length,speed\nkm,mph\n")
        assert roads["a"].free_speed == approx(20)

    def test_the_id_of_a_feature_counts(self, fault, tntp):
        assert fault("geojson-feature-id")[1]["1-3"].length == approx(2 * test_tntp.MILE, abs=0.01)
        features = [
            {"id": str(node), "properties": {"name": "x"}, "geometry": {"coordinates": [lon, 0]}}
            for node, lon in {1: 0, 2: 0.0289}.items()
        ]
        beside = {"a_nodes.geojson": json.dumps({"features": features})}
        _, roads, _ = tntp(["1 2 1800 2 3"], beside=beside, length_unit=None)
        assert roads["1-2"].length == approx(2 * test_tntp.MILE, abs=0.01)

    def test_the_user_says_what_a_heading_means(self, gmns):
        assert "columns of link.csv that are not used: VZUL" in gmns("VZUL", "45")[2]
        _, roads, account = gmns("VZUL", "45", options={"columns": ["VZUL=free_speed (mph)"]})
        assert roads["a"].free_speed == approx(45 * 0.44704) and "VZUL" not in account
        with pytest.raises(ScenarioError, match="no table has a heading 'VMAX'"):
            gmns("VZUL", "45", options={"columns": ["VMAX=free_speed"]})

    def test_a_row_of_units_and_one_of_totals(self, gmns):
        link = "from_node_id,to_node_id,length,free_speed\n,,ft,mph\n1,3,7500,45\n"
        demand = "o_zone_id,d_zone_id,volume\n1,2,400\n1,2,100\nTotal,,500\n"
        scenario, roads, account = gmns(link=link, demand=demand)
        (road,) = roads.values()
        assert (road.length, road.free_speed) == approx((2286, 45 * 0.44704))
        assert flows(scenario, 0) == approx([500]) and "rows of totals (1; demand.csv:4)" in account

    def test_times_that_contradict_the_speeds_are_questioned(self, tntp):
        links = ["1 3 900 0.1 300 0.15 4 30", "3 4 900 0.6 75 0.15 4 45", "4 2 900 2 30 0.15 4 60"]
        assert "on 2 of 3 links they contradict" in tntp(links)[2]
        _, roads, _ = tntp(links, columns=["free_flow_time=unused"])
        assert [road.free_speed * 3.6 for road in roads.values()] == approx([30, 45, 60])

    def test_fast_streets_are_questioned(self, gmns):
        config = "long_length,speed\nkm,mph\n"
        account = gmns("free_speed,facility_type", "75,residential", config=config)[2]
        assert "the median street runs at 121 km/h; if that is wrong, give --speed-unit" in account


class TestWhatIsNotUsed:
    def test_gmns(self, gmns):
        nodes = CHAIN.replace("\n", ",signal\n").replace("y_coord,signal", "y_coord,ctrl_type")
        demand = "o_zone_id,d_zone_id,volume,truck_share,Notes\n1,2,500,0.2,old\n"
        account = gmns("grade,empty", "6,", node=nodes, demand=demand, signal_timing_plan="a\n1")[2]
        for said in (
            "columns of link.csv that are not used: grade\n",
            "columns of node.csv that are not used: ctrl_type\n",
            "columns of demand.csv that are not used: truck_share\n",
            "files that are not used: signal_timing_plan.csv\n",
        ):
            assert said in account + "\n"

    def test_tntp(self, tntp):
        header = "~ init_node term_node capacity length free_flow_time grade ;"
        beside = {"a_trips.tntp": "<TOLL FACTOR> 2\nOrigin 1\n2 : 70;", "a_turns.tntp": "1 2 3"}
        account = tntp(["1 2 1800 1 1 6"], header, beside)[2]
        assert "columns of a_net.tntp that are not used: grade" in account
        assert "TOLL FACTOR" in account and "files that are not used: a_turns.tntp" in account
