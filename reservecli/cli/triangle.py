from reservecli.cli import options, output
from reservecli.cli.data_options import DataFile, read_aloud, with_data_options
from reservecli.cli.options import Format
from reservecli.data.options import DataKeywords


@with_data_options
def triangle(
    data: DataFile,
    reading: DataKeywords,
    form: options.FormatOption = Format.table,
    destination: options.Output = None,
) -> None:
    """Show the data as a triangle, with Mack's chain ladder.

    \b
    Example:
      reserve triangle claims.xlsx --valuation 2025-12-31 --step quarter
    """
    from reservecli.api.triangle import reports

    found = read_aloud(data, reading)
    output.emit(reports(found), form, destination, said=found.warnings)
