"""From bytes to text, however the file was saved."""

import codecs
import logging
import re
from collections.abc import Callable

from ..model.base import InputError

_log = logging.getLogger(__name__)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_BEYOND_ASCII = re.compile(r"[^\x00-\x7f]+")
_SAMPLE = 1_000_000
_WAY_OUT = "save it as UTF-8 (in Excel, 'CSV UTF-8')"
_WITHIN_WORDS = "\xa0\xad\u2019\xb4·×°–—…®™"
# Korean and GBK use the same bytes. Read as Korean, about one Chinese character in eight lands on one of these.
_EVERYDAY_KOREAN = frozenset(
    "가각간갈감갑강개객갱거건걸검게겐겔겨격견결겸경계고곡곤골공과관광괴교구국군굴궁권궤귀규균그극근글금급기긴길김깎"
    "깔나낙난날남납낭내냉너널네넥넬넷년노녹논농높누눈뉴느는늘능니닉닛닝다단달담답당닻대댐더덕덤덮데덴델도독돌동되된"
    "두둥뒤뒷드득든들등디딜딩따때땜또뚜뜨띠라락란람랍랑래랙랜램랩랫량러럭런럴럼레렉렌렛력련렬령례로록론롤롯롱료룡루"
    "룰룸류륜률르른를름리릭린릴림립릿링마막만말망맞매맥머먼멀메멘면명모목몰몸못무문물미믹민밀밑바박반받발밤방배백밴"
    "밸버번벌범법베벤벨벽변별병보복본볼봉부북분불붙뷰브블비빈빌빔빗빙사삭산살삼삽상새색샌샘생샤샷서석선설섬성세섹센"
    "셀셈셋셔션소속손솔송쇄쇠쇼수숙순술슈스슬습승시식신실심십싱쌍써쓰씨아악안알암압앙앞애액앤앵야약양어언얼업없에엑"
    "엔엘여역연열염엽영옆예오옥온올와완왕외왼요용우운울움워원월웨웰위윈유육윤율융으은을음응의이익인일임입있잉자작잔"
    "잠장재잭저적전절점접정제젝젠젤조족존종좌죄주죽준줄중즈즐증지직진질짐집징짜쪽차착찰참창채책처척천철첨첩청체초촉"
    "총최추축춘출춤충취츠측층치친칠침칩칭카칸칼캐캔캠캡커컨컬컴컵컷케켈켓코콘콜콤쿠쿨큐크큰클키킨킷킹타탁탄탈탐탑탕"
    "태택탭탱터턴털테텍텐텔템토톤톱통퇴투튜트특틀티틱틴틸팀팁팅파판팔패팩팬퍼펀펄펌페펜편평폐포폭폴폼표푸풀품풍퓨프"
    "플피픽핀필핏핑하학한할함합핫항해핵핸행향허헤헬혁현혈협형호혹혼홀홈홍화확환활황회획횡효후훅휀휠휴흐흑흡흥흰히힌"
    "힘"
)
_SURELY_KOREAN = 6


def decode(data: bytes, source: str) -> str:
    """The text, with plain line ends. A code page is assumed only where its reading is plausible, and then named."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        legacy = None if marked or b"\0" in data else _from_code_page(data, source)
        if legacy is None:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"{source}, line {line}: not text in an encoding we can tell; {_WAY_OUT}") from None
        text = legacy
    if "\0" in text:
        raise InputError(f"{source}: this is not a text file")
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) * 8 <= min(len(data), 2000):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _from_code_page(data: bytes, source: str) -> str | None:
    # Statistical detectors need prose. A table holds a few names among numbers, so judge those names alone.
    korean = _reading(data, "cp949", _looks_korean)
    for name, text in (
        ("Western (Windows-1252)", _reading(data, "cp1252", _looks_western)),
        ("Korean (CP949)", korean if korean and len(_EVERYDAY_KOREAN.intersection(korean)) >= _SURELY_KOREAN else None),
        ("Simplified Chinese (GBK)", _reading(data, "gb18030", _looks_simplified)),
        ("Traditional Chinese (Big5)", _reading(data, "cp950", _looks_traditional)),
    ):
        if text and korean and "Chinese" in name:
            words = f"{_first_word(korean)!r} in Korean or {_first_word(text)!r} in Chinese"
            raise InputError(f"{source}: it is not UTF-8, and could say {words}; {_WAY_OUT}")
        if text:
            word = _first_word(text)
            _log.warning("%s is not UTF-8 and was read as %s; if %r is wrong, %s", source, name, word, _WAY_OUT)
            return text
    return None


def _reading(data: bytes, codec: str, plausible: Callable[[str], bool]) -> str | None:
    try:
        text = data.decode(codec)
    except UnicodeDecodeError:
        return None
    return text if plausible(text[:_SAMPLE]) else None


def _first_word(text: str) -> str:
    """The first that depends on the code page, by which the user can judge the reading."""
    at = next(_BEYOND_ASCII.finditer(text)).start()
    return next(word for word in re.split(r"[\x00-/:-@|]", text[max(at - 20, 0) : at + 20]) if not word.isascii())


def _looks_western(text: str) -> bool:
    """Accented letters stand in words of plain ones, and signs stand outside them."""
    runs = list(_BEYOND_ASCII.finditer(text))

    def fits(run: re.Match[str]) -> bool:
        before, after = text[max(run.start() - 1, 0) : run.start()], text[run.end() : run.end() + 1]
        if "ƒ" in run[0]:  # the first byte of Japanese katakana
            return False
        if before.isalpha() and after.islower() and not all(c.islower() or c in _WITHIN_WORDS for c in run[0]):
            return False
        letters = run[0].strip("\xa0«»„“”\u2018\u2019–—…°")
        cased = letters.islower() or letters.istitle() or letters.replace("ß", "").isupper()
        in_word = len(letters) <= 3 and letters.isalpha() and cased and (before.isalpha() or after.isalpha())
        return len(letters) <= 1 or in_word

    return sum(map(fits, runs)) >= 0.95 * len(runs)


def _looks_korean(text: str) -> bool:
    letters = {letter for letter in set(text) if letter.isalpha() and not letter.isascii()}
    return len(letters & _EVERYDAY_KOREAN) > len(letters) / 2


def _looks_simplified(text: str) -> bool:
    signs, everyday, rare = (b"\xa1\xa1", b"\xa3\xfe"), (b"\xb0\xa1", b"\xd7\xfe"), (b"\xd8\xa1", b"\xf7\xfe")
    return _share(text, "gb2312", signs, everyday) >= 0.5 and _share(text, "gb2312", signs, everyday, rare) >= 0.9


def _looks_traditional(text: str) -> bool:
    """Big5 also pairs an accented letter with the plain one after it, and so reads Polish as Chinese."""
    if len(re.findall(r"[a-z][^\x00-\x7f]", text)) > len(_BEYOND_ASCII.findall(text)) / 2:
        return False
    return _share(text, "cp950", (b"\xa1\x40", b"\xc6\x7e")) >= 0.9  # signs and everyday characters


def _share(text: str, codec: str, *blocks: tuple[bytes, bytes]) -> float:
    """Of the characters beyond ASCII, those within these blocks of the code page."""
    codes = [c.encode(codec, "ignore") for c in "".join(_BEYOND_ASCII.findall(text)) if c != "—"]
    return sum(any(first <= code <= last for first, last in blocks) for code in codes) / len(codes) if codes else 1.0
