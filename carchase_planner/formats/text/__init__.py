"""Reads and spells YAML and JSON, in any encoding.

Accepted: UTF-8, UTF-16, UTF-32 and, with a warning, Windows-1252; any line ends; anchors and `<<`;
keys in any case, with `_`, `-` or nothing between words; `8e-1`, `.8` and `"0.8"`, and `010` as
ten; `yes`, `y`, `on`, `1` and their opposites; `~` and backslashes in paths.

Refused: mixed encodings, indentation by tabs, a second document, a repeated key, comments in JSON,
`0,8`, `0x10`, `1_000`, units, infinity and NaN. Maps and plans may have unknown keys, unless one
resembles a key that is absent.
"""
