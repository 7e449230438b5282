"""Jinja templates in a language. They escape every value, and may call ``t``, ``tc`` and ``tn``."""

from functools import cache

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from careride.languages import Language


def render(package: str, template: str, words: Language, /, **values: object) -> str:
    return _templates(package).get_template(template).render(words=words, t=words.t, tc=words.tc, tn=words.tn, **values)


@cache
def _templates(package: str) -> Environment:
    loader = ChoiceLoader([PackageLoader(package, "."), PackageLoader(__package__, ".")])
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
