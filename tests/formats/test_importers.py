"""Files of several formats in one import, and a format that is added to the list."""

from pathlib import Path

from rpmi.importing import files, registry
from rpmi.importing.importer import Clue, Importer

FILES = {
    "sheet": "instrument,roof\n\ntime,kind,1\n2024-06-01T10:00:00Z,h_global,900\n",
    "grass": "wavelength,reflectance\n400,0.04\n700,0.06\n900,0.45\n",
    "grey": "band,reflectance\n4,0.31\n5,0.32\n",
    "profile": 'id = "roof"\n[[bands]]\nname = "1"\nk1 = 1\nk2 = 1\ncenter_nm = 550\nwidth_nm = 10',
}


def test_equipment_is_stored_before_the_readings_that_may_need_it(rpmi):
    for name, text in FILES.items():
        Path(name).write_text(text)
    said = rpmi("import", *FILES).stderr
    named = [line.partition(":")[0] for line in said.splitlines()]
    assert named[:4] == ["profile", "grey", "grass", "sheet"]


def test_a_listed_format_is_imported_and_named_among_the_known_ones(rpmi, monkeypatch):
    def store(logbook, texts, batch):
        for path, text in texts.items():
            batch.result.add(path, f"stored {text}.")

    memos = Importer(
        description="memos",
        recognisers={Clue.HEADER: lambda file: file.start.startswith(b"MEMO")},
        read=lambda path, batch: path.read_text(),
        store=store,
    )
    importers = [*registry.IMPORTERS, memos]
    for module in (registry, files):
        monkeypatch.setattr(module, "IMPORTERS", importers)
    Path("memo").write_text("MEMO 1")
    Path("other").write_text("nothing known")
    assert "memo: stored MEMO 1." in rpmi("import", "memo").stderr
    assert "; memos; " in rpmi.refuses("import", "other")
