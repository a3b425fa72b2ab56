"""Reads and writes the text of YAML and JSON files.

Accepted:

- UTF-8, UTF-16 with a byte-order mark and, with a warning, Windows-1252, with any line ends.
- YAML anchors and `<<` merges.
- Keys in any letter case, with `_`, `-` or nothing between their words.
- Numbers such as `8e-1`, `.8` and `"0.8"`. `010` is ten.
- `yes`, `y`, `on` and `1` for true, and their opposites for false.
- `~` and backslashes in paths.

Refused:

- Indentation by tabs, a second YAML document, a repeated key, and comments in JSON.
- Numbers such as `0,8`, `0x10` and `1_000`, numbers with units, infinity and NaN.
- Unknown keys in a scenario. Maps and plans may have unknown keys, except one that looks like a
  misspelling of a key that is absent.
"""
