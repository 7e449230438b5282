"""Every string of the pages, the templates and the core has its German."""

import ast
import re
from collections import defaultdict
from datetime import date
from html.parser import HTMLParser
from pathlib import Path

import careride
from careride.dispatch.answers import AlertKind
from careride.languages import CONTEXT, catalogue_files, language, read_catalogue
from careride.model import Reason

SOURCE = Path(careride.__file__).parent
STATIC = SOURCE / "web" / "static"
GERMAN = language("de")
DAEMON = f"daemon{CONTEXT}"

STRING = r"""(?:"(?:[^"\\\n]|\\.)*"\s*)+|'(?:[^'\\\n]|\\.)*'"""
CALL = re.compile(rf"(?<![\w$])(t|tn|tc)\(\s*({STRING})(?:\s*,\s*({STRING}))?")
PLACEHOLDER = re.compile(r"\{\w*\}")


def sources(folder, *suffixes):
    return [(path.name, path.read_text("utf-8")) for path in folder.rglob("*") if path.suffix in suffixes]


def marked(code):
    for function, *strings in CALL.findall(code):
        first, second = (ast.literal_eval(f"({string})") if string else None for string in strings)
        if function != "tc":
            yield first
        elif second:
            yield f"{first}{CONTEXT}{second}"


class PageTexts(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.texts = []
        self.feed(re.sub(r"<noscript>.*</noscript>", "", page))

    def handle_starttag(self, tag, attributes):
        self.texts += [value for name, value in attributes if name in ("aria-label", "placeholder", "title", "alt")]

    def handle_data(self, data):
        self.texts.append(" ".join(data.split()))


def test_every_marked_string_has_german():
    found = {(name, text) for name, code in sources(SOURCE, ".py", ".js", ".html") for text in marked(code)}
    assert len(found) > 200
    assert sorted((name, text) for name, text in found if text not in GERMAN.catalogue) == []


def test_every_text_in_a_page_has_german():
    pages = [(name, page) for name, page in sources(STATIC, ".html") if "{{" not in page]
    found = {(name, text) for name, page in pages for text in PageTexts(page).texts if re.search("[a-z]{2}", text)}
    assert len(found) > 50
    assert sorted((name, text) for name, text in found if text not in {*GERMAN.catalogue, "careride"}) == []


def test_no_script_has_a_sentence_that_is_not_marked():
    unmarked = [
        (name, text)
        for name, code in sources(STATIC, ".js")
        for text in re.findall(r'["`]([A-Z][a-z]+ [a-z]+[^"`\n]*)["`]', CALL.sub("", re.sub(r"(//|/?\*) .*", "", code)))
    ]
    assert unmarked == []


def test_every_reason_and_kind_of_alert_has_german():
    texts = [*Reason, *AlertKind, *(reason.message for reason in Reason)]
    assert [text for text in texts if DAEMON + text not in GERMAN.catalogue] == []


def core_phrases():
    """The fixed words of what the core raises as a refusal or question, or gives as the message of an alert."""
    for name, code in sources(SOURCE / "dispatch", ".py"):
        for node in ast.walk(ast.parse(code)):
            if isinstance(node, ast.Call) and ast.unparse(node.func) in ("Invalid", "Questioned", "Concern"):
                messages = node.args
            elif isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "message":
                messages = [node.value]
            else:
                continue
            for message in messages:
                for part in message.values if isinstance(message, ast.JoinedStr) else [message]:
                    if isinstance(part, ast.Constant) and isinstance(part.value, str):
                        yield from ((name, words) for words in part.value.split("{}"))


def test_the_words_of_the_core_are_in_the_catalogue():
    known = "\n".join(key for key in GERMAN.catalogue if key.startswith((DAEMON, f"leg{CONTEXT}")))
    phrases = set(core_phrases())
    assert len(phrases) > 50
    assert sorted((name, phrase) for name, phrase in phrases if phrase not in known) == []


def test_german_uses_no_placeholder_that_the_english_lacks():
    for key, forms in GERMAN.catalogue.items():
        allowed = {*PLACEHOLDER.findall(key), *["{n}"] * (len(forms) > 1)}
        assert set(PLACEHOLDER.findall(" ".join(forms))) <= allowed, key


def test_no_string_has_two_translations():
    translations = defaultdict(dict)
    for path in catalogue_files("de"):
        for key, forms in read_catalogue(path).items():
            translations[key][forms] = path.name
    assert {key: found for key, found in translations.items() if len(found) > 1} == {}


def test_plurals_dates_and_numbers_are_local():
    english, day = language("en"), date(2027, 3, 1)
    seats = [words.tn("{n} seat", "{n} seats", n) for words in (english, GERMAN) for n in (1, 0)]
    assert seats == ["1 seat", "0 seats", "1 Sitzplatz", "0 Sitzplätze"]
    assert (english.full_date(day), english.date(day)) == ("Monday 1 March 2027", "1 Mar 2027")
    assert (GERMAN.full_date(day), GERMAN.date(day)) == ("Montag, 1. März 2027", "01.03.2027")
    assert (english.number(1234.5, 1), GERMAN.number(1234.5, 1)) == ("1,234.5", "1.234,5")
