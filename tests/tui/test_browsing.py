from pathlib import Path


async def test_a_spectrum_is_shown_and_completed(technician, rpmi, data):
    Path("grey.csv").write_text("300,0.5\n2600,0.5\n")
    rpmi("panel", "add", "grey", "grey.csv")
    rpmi("import", data / "spectrometer" / "BNL13001_000.sig")
    ratio = rpmi.json("reflectance")[0]["reflectance"]
    async with technician() as t:
        await t.sees("What would you like to do?")
        await t.does("b", "1 spectrum")
        await t.does("enter", f"{ratio:.4f}")
        assert "! 01:55:32  BNL13001_000" in t.screen  # Its file has a saturation code.
        await t.does("enter", "Reference panel")
        await t.does("'[/]' enter 'white' enter '-04:00' enter", "has no certificate")
        await t.does("up 'grey' ctrl+s", "05:55:32  [/]")
        await t.sees(f"{ratio / 2:.4f}")
        await t.does("x", "Leave out")
        await t.does("'wilted' enter", "x 05:55:32")
    assert rpmi.json("reflectance") == []
