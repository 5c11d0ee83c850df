"""Characters, and pinyin as people type it, as syllables that end in their tone's digit."""

import re
import unicodedata

HAN = "\u3007\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U000323af"
# Outside the words that it knows, pypinyin gives a character its reading in prose. Commands mostly mean another.
_IN_COMMANDS = {"调": "tiao2", "長": "chang2", "长": "chang2", "調": "tiao2", "弹": "tan2", "彈": "tan2", "干": "gan1"}
_IN_COMMANDS |= {"曲": "qu3", "炸": "zha2", "切": "qie1", "卷": "juan3", "乾": "gan1"}
# By context, whatever words it knows.
_IN_CONTEXT = {
    "(?<![空声聲音色语語单單强強协協])[调調](?=[高低到大小亮暗成为為至快慢回台好长短暖冷热熱温溫])": "tiao2",
    "(?<![体體称稱加载載严嚴净淨])重(?=[置拨撥试試来來放做连連设設说說读讀开開命])": "chong2",
    "(?<![体體称稱加载載严嚴净淨])重(?=[装裝听聽启啟播选選发發录錄建写寫载載算])": "chong2",
    "(?<=[加最变變多延拉太更很调調])[长長]|[长長](?=[按亮度途一])": "chang2",
    "(?<=[一二三四五六七八九十首末换換整每])行(?![人为動动走驶駛程李])": "hang2",
    "[还還](?=[车車款钱錢书書伞傘原])": "huan2",
    "干(?=[活嘛什吗啥])": "gan4",
    "[数數](?=到|一[数數下])|(?<=[数數]一)[数數]": "shu3",
    "(?<![音重数數电電水风風流质質])量(?=一下|[体體血身温溫])": "liang2",
    "(?<![学學])校(?=[时時准準])": "jiao4",
    "系(?=[好上]?安全)": "ji4",
    "[转轉](?=[一两兩半]?圈)": "zhuan4",
    "切(?=[换換歌菜曲])": "qie1",
    "(?<=[单單])曲": "qu3",
    "(?<=空)[调調]": "tiao2",
}
_TONE_MARKS = {"\u0304": "1", "\u0301": "2", "\u030c": "3", "\u0300": "4"}
_FINALS = "i?a(?:ng|[ino])?|ua(?:ng|[in])?|e(?:ng|[inr])?|i?ong|ou?|i(?:ng|[neu])?|u[eino]?|v(?:an|[en])?"
# A syllable begins with a vowel only at the start of a word, or after a digit or an apostrophe.
_SYLLABLE = rf"(?:[zcs]h|[bpmfdtnlgkhjqxrzcsyw]|(?<![a-z])(?=[aeo]))(?:{_FINALS})[0-5]?"


def read_characters(run: str) -> list[str]:
    """A syllable for each Han character, with 5 for the neutral tone."""
    from pypinyin import Style, lazy_pinyin
    from pypinyin.seg.simpleseg import seg

    syllables = []
    for word in seg(run):
        known = lazy_pinyin(word, Style.TONE3, neutral_tone_with_five=True, errors=lambda unknown: "?")
        syllables += [_IN_COMMANDS[word]] if word in _IN_COMMANDS else known
    for context, syllable in _IN_CONTEXT.items():
        for found in re.finditer(context, run):
            syllables[found.start()] = syllable
    return syllables


def has_corrections(text: str) -> bool:
    """Whether it may be read otherwise than pypinyin reads it."""
    return any(letter in _IN_COMMANDS for letter in text) or any(re.search(context, text) for context in _IN_CONTEXT)


def numbered_syllables(word: str) -> list[str] | None:
    """None if the word is not pinyin. A syllable without a tone has the neutral one, 5."""
    if word.isupper() and word.isalpha() and word.isascii():  # an abbreviation, such as AI
        return None
    letters, marks = "", {}
    for letter in re.sub("u[\u0308:]", "v", unicodedata.normalize("NFD", word.lower())):
        if letter in _TONE_MARKS:
            marks[len(letters) - 1] = _TONE_MARKS[letter]
        else:
            letters += letter
    syllables, start = [], 0
    whole = re.compile(rf"({_SYLLABLE})['-]?(?=$|{_SYLLABLE})")
    while start < len(letters):
        if not (found := whole.match(letters, start)):
            return None
        marked = next((marks[place] for place in range(*found.span()) if place in marks), "5")
        syllables.append(found[1].replace("0", "5") if found[1][-1].isdigit() else found[1] + marked)
        start = found.end()
    return syllables
