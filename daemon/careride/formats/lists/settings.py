"""The config's ``[lists]`` section, ready for looking things up."""

from careride.config_sections import ListsConfig
from careride.errors import InputError
from careride.formats.lists.titles import LIST_FIELDS, Title, read_title
from careride.formats.lists.words import fold
from careride.values import quoted, suggestion

IGNORED = "ignore"

_TARGETS = {field: Title(field, -1) for field in (*LIST_FIELDS, IGNORED)} | {
    "stay_minutes": Title("stay_minutes", -1, "minutes"),
    "stay_hours": Title("stay_minutes", -1, "hours"),
    "boarding_minutes": Title("boarding_minutes", -1, "minutes"),
}


class Settings:
    """What the firm says of its own headers and words comes before the usual meanings."""

    def __init__(self, config: ListsConfig, has_register: bool = False) -> None:
        self.has_register = has_register
        for title, field in config.columns.items():
            if field not in _TARGETS:
                raise InputError(
                    f"[lists] columns: {quoted(title)} is mapped to {quoted(field)}, "
                    f"which is not a field of a list{suggestion(field, _TARGETS)}"
                )
        self._titles = {fold(title): _TARGETS[field] for title, field in config.columns.items()}
        self._titles |= {fold(title): _TARGETS[IGNORED] for title in config.ignore}
        self._values = {
            fold(column): {fold(word): str(meant) for word, meant in words.items()}
            for column, words in config.values.items()
        }

    def title(self, text: str) -> Title | None:
        return self._titles.get(fold(text)) or read_title(text)

    def words(self, title: str, field: str) -> dict[str, str]:
        """What to read in place of each folded word of a column."""
        return self._values.get(fold(field), {}) | self._values.get(fold(title), {})
