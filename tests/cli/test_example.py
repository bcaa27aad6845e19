from reservecli.api.example import examples


def test_each_example_is_listed_on_one_line(cli):
    assert [line.split()[0] for line in cli("example").stdout.splitlines()] == list(examples())


def test_an_example_is_printed_as_it_is_stored(cli):
    assert cli("example", "Motor.yaml").stdout == examples()["motor"].read_text(encoding="utf-8")


def test_a_near_miss_is_suggested_and_a_path_is_no_example(cli):
    assert "Did you mean 'motor'" in cli("example", "moter").stderr
    assert cli("example", "../configs/motor").returncode == 2
