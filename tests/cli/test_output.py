from wearcast.cli.terminal.output import printable, text_table


def test_a_name_cannot_steer_the_terminal_and_keeps_its_letters_and_spaces():
    assert printable("Гиб\xa01\x1b[2J\n\u202e") == "Гиб\xa01" + r"\x1b[2J\x0a\u202e"


def test_columns_line_up_beside_letters_of_double_width():
    lines = text_table(["part", "h"], [["弯头", "5"], ["bend", "120"]], figures=True).splitlines()
    assert lines == ["part    h", "----  ---", "弯头    5", "bend  120"]
