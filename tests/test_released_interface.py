from bidasim.cli.main import main
from tests import released_program


def test_a_program_written_for_the_first_release_still_runs(tmp_path, monkeypatch, capsys):
    def command(*arguments):
        status, printed = main(arguments), capsys.readouterr()
        assert status == 0, printed
        return printed.out

    monkeypatch.chdir(tmp_path)
    released_program.main(command)
