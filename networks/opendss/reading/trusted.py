"""A model that the user has named by its path. OpenDSS is given its lines as they are."""

import re
from collections.abc import Sequence

from networks.opendss.reading.reader import Reader
from networks.opendss.reading.syntax import Parameter, parameters_in

_NAME = r""""[^"]*"|'[^']*'|\([^)]*\)|\[[^\]]*\]|\{[^}]*\}|[^\s,)\]}"']+"""
_DATA_FILE = re.compile(rf"\b((?:sng|dbl|csv|pqcsv)?file\s*=\s*)({_NAME})", re.IGNORECASE)


class TrustedReader(Reader):
    def define(self, line: str, verb: str, element: str, parameters: Sequence[Parameter]) -> None:
        self.dss.Text.Command(self._with_whole_paths(line))

    def change(self, line: str, verb: str, parameters: Sequence[Parameter]) -> None:
        self.dss.Text.Command(line)

    def setting(self, name: str, parameter: Parameter) -> str:
        return parameter.written(name) or f"{name}=({self._with_whole_paths(parameter.value)})"

    def _with_whole_paths(self, text: str) -> str:
        """OpenDSS would look in its own folder, and mind the letter case."""

        def whole(match: re.Match[str]) -> str:
            name = next(parameters_in(match[2], self.variables)).value
            return f'{match[1]}"{self.found(name)}"'

        return _DATA_FILE.sub(whole, text) if "file" in text.lower() else text
