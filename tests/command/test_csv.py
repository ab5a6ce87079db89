"""CSV as people save it gives the clean file's result, or a message that names the cause."""

import io

import numpy as np
import pandas as pd
import pytest
from conftest import CLEAN

HEADER, *ROWS = CLEAN.splitlines()
BODY = "\n".join(ROWS) + "\n"
TITLES = "sep=,\nRun 5 of 12: x y vx vy at t = 0\n# made today\n\n"
FRAME = pd.read_csv(io.StringIO(CLEAN))


def by_savetxt(**options):
    text = io.StringIO()
    np.savetxt(text, FRAME.to_numpy(), **options)
    return text.getvalue()


def with_cells(change):
    return "\n".join(",".join(map(change, line.split(","))) for line in CLEAN.splitlines())


SAME = {
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": ("\ufeff" + CLEAN).encode("utf-16-be"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "latin-1 title": ("Vitesses à 5 °C\n" + CLEAN).encode("latin-1"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned spaces": "  " + CLEAN.replace(",", "    "),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": with_cells(lambda cell: f'"{cell.replace(".", ",")}"'),
    "padding": with_cells(lambda cell: f" {cell}\u00a0"),
    "titles and comments": f"{TITLES}{HEADER}\n# units: SI\n{BODY}% end\n",
    "a row commented out": f"{HEADER}\n#6,1,1,1,1\n{BODY}",
    "blank rows": f",,,,\n{HEADER}\n\n{ROWS[0]}\n,,,,\n \n{ROWS[1]}\n{ROWS[2]}\n\n",
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "upper case": CLEAN.upper(),
    "another order": FRAME[["vy", "x", "id", "vx", "y"]].to_csv(index=False),
    "underscores": CLEAN.replace("vx", "v_x").replace("vy", "V_Y"),
    "long names": "id,position_x,pos y,velocity/x,y-velocity\n" + BODY,
    "units": "id,X [m],y (m),vx (m/s),vy[m s^-1]\n" + BODY,
    "units between spaces": ("id,x (m),y [m],vx (m s-1),vy [m/s]\n" + BODY).replace(",", " "),
    "a row of units": f"{HEADER}\n,m,m,m/s,m/s\n{BODY}",
    "joined files in another order": f"# id x y vx vy\n{ROWS[0].replace(',', ' ')}\n# vx vy id x y\n"
    + FRAME[["vx", "vy", "id", "x", "y"]][1:].to_csv(sep=" ", index=False, header=False),
    "joined, in other units": f"{HEADER}\n{ROWS[0]}\n{ROWS[1]}\nid,y (mm),x,vx,vy\n9,-125,2,1e-3,-0.75\n",
    "fortran": CLEAN.replace("1e-3", "1.0D-3").replace("0.75,0,", "+.75d0,0.0-100,"),
    "unicode minus": CLEAN.replace("-", "\u2212"),
    "joined files": f"{HEADER}\n{ROWS[0]}\n{HEADER}\n{ROWS[1]}\n{ROWS[2]}\n",
    "savetxt": by_savetxt(header="id x y vx vy"),
    "savetxt with commas": by_savetxt(header="a run\nid x y vx vy", delimiter=","),
    "savetxt with a comma header": by_savetxt(header="id, x, y, vx, vy"),
    "pandas": FRAME.to_csv(),
    "pandas for Excel": FRAME.to_csv(sep=";", decimal=",").encode("utf-8-sig"),
}

REFUSED = {
    "": "is empty",
    BODY: "line 1: there is no header",
    by_savetxt(): "there is no header",
    f"{ROWS[0]}\n{CLEAN}": "line 1: there is no header",
    CLEAN.replace("vy", "vz"): "line 1: column 'vy' is missing",
    CLEAN.replace("id", "X"): "column 'x' is there more than once",
    CLEAN.replace(",x,", ",x (furlong),"): "line 1: the unit 'furlong' of column 'x' is not known",
    CLEAN.replace(",vx,", ",vx [mm],"): "the unit 'mm' of column 'vx' is not known",
    CLEAN.replace(",y,", ",y [Mm],"): "the unit 'Mm'",
    f"{HEADER}\n[],[m],[ft],[m/s],[m/s]\n{BODY}": "the unit 'ft' of column 'y'",
    CLEAN.replace("id,x", "x (m),x (cm)"): "column 'x' is there more than once",
    f"{CLEAN}# weight x y vx vy\n{BODY}": "line 5: this header and the one on line 1 differ in 'id'",
    CLEAN.replace("0.25", "abc"): "line 3, column 'y': 'abc' is not a number",
    CLEAN.replace("0.25", "0.25m"): "line 3, column 'y'",
    CLEAN.replace("0.25", ""): "line 3, column 'y': '' is empty",
    CLEAN.replace(",0.25", ""): "line 3: 4 values",
    CLEAN.replace("0.25", "0,25"): "decimal commas need quotes",
    CLEAN.replace("0.25", '"0.25'): "line 3: a quote is never closed",
    CLEAN.replace("1250.5", '"1,250.5"'): "line 3, column 'vy'",
    CLEAN.replace("1250.5", '"1,250"'): "remove thousands separators",
    "x;y;vx;vy\n1;2;1,250;4\n": "give --decimal comma",
    "x,y,vx,vy\n#N/A,1,1,1\n": "line 2, column 'x': '#N/A'",
    "colour,x,y,vx,vy\n#ff0000,1,1,1,1\n": "line 2: this may be a comment",
    CLEAN.replace("8,", "8.5,"): "line 3, column 'id'",
    CLEAN.replace("8,", "1.2e17,"): "written in full",
    "x,y,vx,vy,status\n1,1,1,1,alive\n": "column 'status'",
    CLEAN + "\0": "line 5: a zero byte",
    CLEAN.encode("utf-16")[:-1]: "cut short",
    b"PK\x03\x04": "Excel file",
}


@pytest.mark.parametrize("form", SAME)
def test_same_result_as_the_clean_file(gyropush, form):
    gyropush.push(output="clean.csv")
    gyropush.write(SAME[form])
    gyropush.push()
    assert gyropush.text() == gyropush.text("clean.csv")


@pytest.mark.parametrize(("content", "words"), REFUSED.items(), ids=range(len(REFUSED)))
def test_refused_with_the_cause(gyropush, content, words):
    gyropush.write(content)
    assert words in gyropush.push(code=2).stderr


@pytest.mark.parametrize(
    "header",
    [
        "x (mm),y [cm],z/um,vx (km/s),vy [cm/ns],vz/c",
        "X [MM],Y [CM],Z [UM],V_X [KM/S],V_Y [CM/NS],V_Z [C]",
        "x_mm,y_cm,z [\u00b5m],vx_km_s,vy (cm ns^-1),vz (c)",
        "x,y,z,vx,vy,vz\n# mm,cm,\u03bcm,km/s,cm/ns,c",
    ],
)
def test_units_are_converted(gyropush, header):
    gyropush.write(f"{header}\n1500,2,3,4,5,0.5\n")
    gyropush.push(steps=0)
    assert list(gyropush.columns("x y z vx vy vz")[:, 0]) == [1.5, 0.02, 3e-6, 4e3, 5e7, 149896229]


def test_a_plain_name_outranks_others(gyropush):
    gyropush.write("x (old),v_x,x,y,vx,vy\n9,9,1,2,3,4\n")
    gyropush.push(steps=0)
    assert gyropush.text() == "id,x,y,vx,vy,status,x (old),v_x\n0,1,2,3,4,ok,9,9\n"


def test_messages_stay_short_whatever_the_header(gyropush):
    gyropush.write("x,y,vx," + ",".join(f"column{n}" for n in range(5000)))
    assert len(gyropush.push(code=2).stderr) < 500


def test_the_decimal_mark_can_be_named(gyropush):
    gyropush.write("x;y;vx;vy\n1;2;1,250;4\n")
    gyropush.push(decimal="comma", steps=0)
    assert gyropush.rows()[0]["vx"] == "1.25"


def test_an_endless_line_is_refused_at_the_limit(gyropush):
    gyropush.write("x,y,vx,vy\n" + "1" * 10_000_000)
    assert "line 2: longer than the limit of 65536 bytes" in gyropush.push(code=2).stderr


def test_numbers_read_back_exactly(gyropush):
    values = np.random.default_rng(1).integers(0, 0x7FEF << 48, (2000, 4)).view(np.float64)
    np.savetxt(gyropush.folder / "in.csv", values, header="x y vx vy")
    gyropush.push(steps=0)
    assert np.array_equal(
        np.loadtxt(gyropush.folder / "out.csv", delimiter=",", skiprows=1, usecols=range(1, 5)), values
    )
