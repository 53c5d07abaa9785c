from pccs.results.headline import GAIN, figure_metrics, table_columns
from pccs.results.summary import summary_frame

HAS = ["mask_sll_db", "band_mask_sll_db", "scan_mask_sll_db", "mask_sll_db_p95", "yield"]
HAS += [GAIN, f"band_{GAIN}", f"{GAIN}_median", f"{GAIN}_p05"]


def test_a_table_follows_each_metric_with_its_worst_forms():
    frame = summary_frame([dict.fromkeys(HAS, 1.0) | {"status": "ok"}], [])
    assert table_columns(frame) == [*HAS[:4], GAIN, f"band_{GAIN}", f"{GAIN}_p05", "yield"]


def test_a_figure_shows_each_metric_as_its_goal_is_judged():
    shown = figure_metrics(["mask_sll_db", GAIN, "drr"], HAS)
    assert shown == ["scan_mask_sll_db", f"band_{GAIN}", "mask_sll_db_p95"]
