"""However a file is damaged, it is read or refused, and what is read can be shown."""

from hypothesis import given, settings
from hypothesis import strategies as st

from reservecli.api.triangle import reports
from reservecli.errors import InputError
from reservecli.render.formats import csv_lines, json_lines, table_lines

FILES = [
    "lob,claim,occurred,reported,paid_on,amount\na,1,2021-03-14,2021-04-15,2022-05-20,10.5\n"
    "b,2,2022-01-31,2022-02-01,2022-02-01,7",
    "lob,origin,age,paid,premium\na,2021,1,5,9\na,2021,2,7,9\na,2022,1,6,8\nb,2022,1,1,2",
    "lob,origin,age,paid\na,2021Q1,2021-03-31,5\na,2021Q1,2021-06-30,7\nb,2021Q2,2021-06-30,6",
    "lob,AY,12,24\na,2021,5,7\na,2022,6,\nb,2022,1,2",
    "lob,risk,year,count\na,A,2021,0\na,A,2022,1\nb,B,2021,3",
]
CELLS = ["", " ", "-", "0", "1", "3", "-4", "0.5", "12", "1500", "1e25", "n/a", "Total", "2021",
         "2024Q1", "2021/22", "2021-06-15", "2199-12-31", "01/02/2022", "45000",
         '"', '"1,000"', "x,y", "\n", "{}", "٣"]  # fmt: skip
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "by": st.just("lob"),
        "cumulative": st.booleans(),
        "valuation": st.sampled_from(["2021-06-15", "2021-12-31", "2022-09-30", "2030-12-31"]),
        "period": st.sampled_from(["year", "quarter"]),
        "step": st.sampled_from(["year", "quarter"]),
        "year_end": st.just("05-31"),
    },
)


@settings(max_examples=400)
@given(
    st.sampled_from(FILES),
    st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9), st.sampled_from(CELLS)), max_size=3),
    OPTIONS,
)
def test_every_row_is_accounted_for_or_the_file_is_refused(reader, text, changes, options):
    table = [line.split(",") for line in text.split("\n")]
    for row, column, cell in changes:
        table[row % len(table)][column % len(table[0])] = cell
    try:
        reading = reader("\n".join(map(",".join, table)), **options)
    except InputError as error:
        assert error.source
        return
    records = [report for report in reports(reading) if not isinstance(report, InputError)]
    assert len(list(json_lines(records))) == len(list(table_lines(records, 80))) == len(records)
    assert all(line.startswith("name,row,origin") for line in csv_lines(records))
    assert reading.notes[-1].startswith("Read ")
