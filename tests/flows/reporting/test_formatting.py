from wearplan.flows.reporting.formatting import words


def test_labels_keep_the_names_of_parts_as_they_are():
    assert words("part_cost.main_pump") == "part cost: main_pump"
    assert words("cost.planned_visits") == "cost: planned visits"
    assert words("share.failed.main_pump") == "share: failed: main_pump"
