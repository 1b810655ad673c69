"""The chains by name, their strands, and those with no roller."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from chain_core import InputError
from chain_core.roller import MODEL, Drive, solve
from chain_core.roller.chains import CHAINS

DRIVE = {"driving_teeth": 19, "driven_teeth": 38, "torque_nm": 10}


def drive(**changes):
    return solve(Drive(**(DRIVE | changes)))


def test_the_catalogue_is_its_source():
    source = pd.read_csv(Path(__file__).with_name("chains.csv"), index_col="chain")
    ours = pd.DataFrame(CHAINS.values(), index=list(CHAINS)).drop("C2040")

    for marks in ("estimated", "unchecked"):
        assert list(map(set, ours.pop(marks))) == [
            set(names.split()) for names in source.pop(marks).fillna("")
        ]
    pd.testing.assert_frame_equal(ours, source, check_names=False, check_exact=True)


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("ANSI-40", [40, 40.0, "40", "#40", "ANSI 40", "ansi40", "No. 40", "RS40", "08A", "8a"]),
        ("ANSI-25", ["25", "04C", "04A"]),
        ("ANSI-41", ["41", "085"]),
        ("ANSI-200", ["200", "40A"]),
        ("40B", ["40b", "ISO 40B"]),
        ("08B", ["8B", "08 b", "DIN 08B"]),
        ("08B-1", ["08B-1", "08b–1"]),
        ("ANSI-60-2", ["60-2", "#60-2", "12A-2", "ANSI 60 - 2", "ANSI-60-2", "ＲＳ６０－２"]),
        ("520", [520, "#520"]),
        ("track-3/8", ["Track-3/8"]),
        ("C2040", ["c2040"]),
    ],
)
def test_a_chain_by_the_names_that_people_write(name, spellings):
    assert {Drive(**DRIVE, chain=spelling).chain for spelling in spellings} == {name}


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"chain": "60H"}, "chain is '60H'; use a name that pitchline chains lists"),
        ({"chain": "40-0"}, "chain is '40-0'"),
        ({"chain": "ANSI 08B-x"}, "chain is"),
        ({"chain": "60-2", "strands": 3}, "ANSI-60-2 and strands 3 contradict"),
        ({"chain": "60-2", "strands": 1}, "contradict"),
        ({"chain": "08B-1", "strands": 2}, "contradict"),
        ({"chain": "41-2"}, "no ANSI-41 chain with that many"),
        ({"chain": "520", "strands": 2}, "no 520 chain"),
        ({"strands": 2}, "no track chain"),
        ({"chain": "04B-3"}, "no 04B chain"),
        ({"chain": "08B-4"}, "no 08B chain"),
        ({"chain": "40-5"}, "no ANSI-40 chain"),
        ({"chain": "35", "bush_diameter_mm": 5.2}, "bush_diameter_mm is 5.2 and roller_diam"),
    ],
)
def test_a_chain_that_does_not_exist_is_refused(changes, named):
    with pytest.raises(InputError, match=named):
        drive(**changes)


def test_a_column_of_numbers_names_chains():
    solved = MODEL.evaluate(pd.DataFrame({"chain": [40, 520, np.nan, 45]}).assign(**DRIVE))

    assert solved["loss_w"][:3].tolist() == [drive(chain=c).loss_w for c in ("40", "520", "track")]
    assert solved["status"][3] == "invalid"


@pytest.mark.parametrize(
    ("chain", "strands", "breaking_kn"), [("08B", 2, 31.1), ("08B", 3, 44.5), ("40", 4, 55.6)]
)
def test_strands_multiply_the_mass_and_the_area(chain, strands, breaking_kn):
    one, many = drive(chain=chain), drive(chain=f"{chain}-{strands}", torque_nm=10 * strands)

    assert many == drive(chain=chain, strands=strands, torque_nm=10 * strands)
    assert many.chain_mass_g == approx(strands * one.chain_mass_g)
    assert (many.loss_pct, many.wear_index) == approx((one.loss_pct, one.wear_index), rel=1e-6)
    assert many.bearing_pressure_mpa == approx(one.bearing_pressure_mpa)
    simplex_kn = CHAINS[Drive(**DRIVE, chain=chain).chain].breaking_load_kn
    assert many.strength_margin == approx(one.strength_margin * breaking_kn / simplex_kn / strands)


def test_a_given_mass_is_one_strands_and_a_given_breaking_load_the_chains():
    own = {"link_mass_g": 8.89, "bearing_area_mm2": 49.1, "breaking_load_kn": 31.1}

    assert drive(chain="08B-2", **own) == drive(chain="08B-2")
    assert drive(chain="08B-4", **own).chain_mass_g == 2 * drive(chain="08B-2").chain_mass_g


@pytest.mark.parametrize("chain", [{"chain": "35"}, {"chain": "08B", "bush_diameter_mm": 8.51}])
def test_with_no_roller_the_bush_rubs_on_the_tooth(chain):
    bare = drive(**chain)

    assert bare.loss_bush_w == 0 < bare.loss_tooth_w
    assert bare.loss_rolling_w == bare.loss_sliding_w
    assert drive(**chain, bush_friction=0.9, rolling="exact") == bare
    assert drive(**chain, tooth_friction=0).loss_w == approx(bare.loss_pin_w)


def test_another_pitch_warns_of_each_size_that_it_borrows():
    alone = drive(pitch_mm=25.4, min_centre_mm=700)
    some = drive(chain="08B", pitch_mm=25.4, roller_diameter_mm=15.88, min_centre_mm=700)

    assert alone.status == "ok"
    assert (
        "track chain's, whose pitch is 12.7 mm: roller_diameter_mm 7.75, bush_diameter_mm 5.1, "
        "pin_diameter_mm 3.66, breaking_load_kn 8, link_mass_g 3.6, bearing_area_mm2 19.8."
    ) in alone.message
    assert "08B chain's, whose pitch is 12.7 mm: bush_diameter_mm 6.37" in some.message
    assert drive(pitch_mm=12.7).message == ""


def test_full_width_letters_name_the_same_choices():
    drive = {"driving_teeth": 60, "driven_teeth": 15, "torque_nm": 50}
    wide = MODEL.solve(**drive, chain="ｔｒａｃｋ", profile="ＩＳＯ－ｍａｘ", half_link="ｙｅｓ")
    assert wide == MODEL.solve(**drive, chain="track", profile="iso-max", half_link=True)
