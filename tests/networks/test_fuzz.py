import json

import pytest

from networks.drawing.layout import geographic
from networks.files import feeder_from_bytes, feeder_from_data, feeder_from_net, feeder_to_data
from networks.inspection import inspect_feeder
from tests.networks import samples
from tests.networks.fuzzing import ROUNDS, assert_read_or_refused, damaged_text, damaged_value


def use(data, name, random):
    """A feeder that was accepted must also save, open again, and survive what comes next."""
    feeder = feeder_from_bytes(data, name)
    saved = json.dumps(feeder_to_data(feeder), allow_nan=False, ensure_ascii=False).encode()
    try:
        assert feeder_from_data(json.loads(saved)).lines == feeder.lines
    except ValueError as error:
        pytest.fail(f"It does not open again: {error}")
    geographic(feeder)
    if random.random() < 0.1:
        assert inspect_feeder(feeder).figures()


def test_damaged_matpower():
    assert_read_or_refused(
        lambda random: use(damaged_text(samples.MATPOWER, random).encode(), "f.m", random)
    )


def test_damaged_json_text():
    text = json.dumps(samples.net_data())
    assert_read_or_refused(
        lambda random: use(damaged_text(text, random).encode(), "f.json", random)
    )


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_damaged_json_tables():
    net = samples.everything_net()
    net.bus["geo"] = [json.dumps({"coordinates": [9 * bus, bus % 4]}) for bus in net.bus.index]
    data = feeder_to_data(feeder_from_net(net))["_object"]
    plain = {k: json.loads(v["_object"]) if isinstance(v, dict) else v for k, v in data.items()}
    assert_read_or_refused(
        lambda random: use(json.dumps(damaged_value(plain, random)).encode(), "f.json", random)
    )


def test_damaged_workbooks():
    def attempt(random):
        sheets = samples.hand_filled_sheets()
        row = random.choice(random.choice(list(sheets.values())))
        row[random.randrange(7) :] = [damaged_text("1", random).replace("\x00", "")]
        data = bytearray(samples.workbook(**sheets))
        if random.random() < 0.3:
            data[random.randrange(len(data))] ^= 0xFF
        use(bytes(data), "f.xlsx", random)

    assert_read_or_refused(attempt, ROUNDS // 8)
