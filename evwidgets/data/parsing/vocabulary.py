"""What vendors call their columns. To support another vendor, add its words here.

Words are in the form that `key` gives: lower case, without accents, spaces or punctuation.
Within a list, an earlier word is preferred to a later one.
"""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from evwidgets.core.inputs.identifiers import kind_of

PRICE_ROLES = ("adjusted", "close", "quote")
RETURN_ROLES = ("total_return", "return", "plain_return")
VALUE_ROLES = ("total_return", "adjusted", "return", "close", "plain_return", "quote")
"""In order of preference. Plain returns lack dividends or are rounded, so they beat a close
only where they show that it is unadjusted."""
NAME_ROLES = ("code", "index_code", "ticker", "name", "row_id")
EXTRA_ROLES = ("volume", "market_value", "shares", "book_to_market", "market_to_book")

_WORDS = {
    "date": """eventdate eventday evtdate edate announcementdate announcedate dateannounced anndate
        anndats anndt rdq earningsdate 事件日 事件日期 公告日 公告日期 宣告日 date dates dlycaldt
        mthcaldt caldt datadate trddt trdmnt trdwnt idxtrd01 tradingdate tradedate tradingday
        tradingmonth tradingweek exchangedate 交易周份 统计日期 pricedate namesdate observationdate
        datum fecha data tarih tanggal ngay дата 年月日 年月 日期 交易日期 交易日 交易月份 日付
        日付け 날짜 일자 datetime timestamp dt day month yyyymmdd yyyymm yearmonth week period""",
    "code": """permno lpermno stkcd 证券代码 證券代碼 股票代码 股票代號 證券代號 公司代碼 代碼 代码
        代號 coid tscode security securityid securitycode stockcode stockid firmid companyid gvkey
        windcode wind代码 dscode dscd datastreamcode globalcompanykey
        historicalcrsppermnolinktocompustatrecord code 銘柄コード コード 종목코드""",
    "index_code": "indexcd indexcode 指数代码 指數代碼",
    "ticker": """ticker securityticker tickersymbol stockticker tic symbol stocksymbol tsymbol
        tradingsymbol oftic ric instrument stock asset isin cusip ncusip sedol wkn tickers symbols
        primaryticker primarytickersymbol exchangeticker bloombergticker riccode isincode isinnumber
        sedolcode hdrcusip cusipheader headercusip cusip6 cusip8 cusip9 6digitcusip 8digitcusip
        9digitcusip ativo""",
    "name": """comnam conm issuernm securitynm companyname company firmname firm securityname
        stockname stknme name issuer 證券名稱 证券名称 簡稱 简称 证券简称 股票简称 股票名称 名稱
        名称 最新股票名称 公司名称 conml 公司 公司名稱 unternehmen firma empresa societe
        entreprise""",
    "row_id": "id identifier cik",
    "issue": "iid",
    "total_return": """ret dlyret mthret dretwd wretwd mretwd trt1m totalreturn totalreturnpct
        holdingperiodreturn
        totalreturn1d trtotalreturn1d
        dailytotalreturn monthlytotalreturn daytodaytotreturngrossdvds
        考虑现金红利再投资的日个股回报率 考虑现金红利再投资的周个股回报率
        考虑现金红利再投资的月个股回报率""",
    "adjusted": """totreturnindexgrossdvds totreturnindexnetdvds totalreturnindex totreturnind
        adjclose adjustedclose closeadj adjusted adjprice adjustedprice adjustedclosingprice
        adjcloseprice adjustedcloseprice adjprc adjprcwd 考虑现金红利再投资的收盘价的可比价格
        adjprcnd 复权价 复权价1 复权价2 后复权收盘价 前复权收盘价 收盘价后复权 收盘价前复权
        dividendadjustedshareprice dividendadjustedsharepricing 還原收盤價 調整後收盤價 复权收盘价
        調整後終値 수정종가""",
    "return": """return returns returnpct retpct dailyreturn dailyreturnpct dailyreturns
        weeklyreturn monthlyreturn simplereturn stockreturn dret retindex idxtrd08 報酬率pct 報酬率
        日報酬率pct 週報酬率pct 月報酬率pct 周收益率 月收益率 收益率 日收益率 回报率 指数回报率
        rendite rendement rendimiento retorno""",
    "close": """close closeprice closingprice closelast pxlast lastprice prc dlyprc mthprc prccd
        prccm clsprc wclsprc mclsprc clsindex idxtrd05 dlyclose price prices priceclose
        priceorbidaskaverage stockprice shareprice priceindex priceclosedaily unadjustedprice last
        收盤價 收盘价 日收盘价 月收盘价 收盘 收市 收盤 收盤指數 收盘指数 終値 종가 zamkniecie
        schlusskurs schluss zuletzt kurs dernier cloture cours ultimo cierre precio preco fechamento
        chiusura prezzo slotkoers laatste ostatnio senaste simdi kapanıs terakhir lancuoi цена
        lastsaleprice sharepricing dayclose daycloseprice officialclose unadjustedclose 周收盘价
        tradeclose trpriceclose trcloseprice trdprc1
        未調整收盤價 不复权收盘价""",
    "plain_return": """retx dlyretx mthretx dretnd wretnd mretnd returnswithoutdividends logreturn
        returnwithoutdividends dailypricereturn monthlypricereturn pricereturn 日资本收益率
        不考虑现金红利的日个股回报率 不考虑现金红利再投资的周个股回报率
        不考虑现金红利再投资的月个股回报率 logreturns logret lnret lnreturn 報酬率ln chgpct1d
        changepct pctchange pctchg changeratio 涨跌幅""",
    "quote": """value level indexlevel indexvalue nav mid pxmid open openprice pxopen opnprc
        otwarcie eroffn ouv apertura abertura 開盤價 开盘价 开盘 始値""",
    "split_factor": "cfacpr dlycumfacpr ajexdi ajexm",
    "growth_factor": "trfd trfm adjfactor",
    "delisting_return": "dlret delistingreturn",
    "volume": """volume vol dlyvol mthvol pxvolume cshtrd cshtrm dnshrtrd wnshrtrd mnshrtrd volumes
        sharevolume tradingvolume dailyvolume turnoverbyvolume 成交量 成交股數 日个股交易股数 交易量
        出来高 거래량 wolumen volumen объем""",
    "market_value": """marketvalue marketcap marketcapitalization marketcapitalisation mktcap mcap
        companymarketcap curmktcap dlycap mthcap dsmvtll wsmvttl msmvttl 市值 总市值 日个股总市值
        月个股总市值 dsmvosd wsmvosd msmvosd""",
    "shares": "shrout sharesoutstanding shares cshoc cshom eqyshout numberofshares 流通在外股數",
    "book_to_market": "booktomarket btm bm beme 账面市值比 淨值市價比",
    "market_to_book": """markettobook pricetobook pxtobookratio mrktvaluetobook mtbv ptbv pb
        股價淨值比 市净率""",
    "other": """high low bid ask pxhigh pxlow pxbid pxask bidlo askhi openprc dividends dividend
        stocksplits capitalgains change openint per time shrcd exchcd siccd permco hiprc loprc
        najwyzszy najnizszy hoch tief plushaut plusbas maximo minimo maxima minima massimo currency
        markettype markettypeid portfolios 市场类型 股票市场类型编码 成交金額 成交筆數 漲跌點數
        最高價 最低價 最高价 最低价 高 低 高値 安値 成交额 成交值""",
}
# Vendors that count in thousands or millions.
_SCALES = dict.fromkeys(
    """shrout dlycap mthcap dsmvtll wsmvttl msmvttl dsmvosd wsmvosd msmvosd 日个股总市值
    月个股总市值 turnoverbyvolume numberofshares""".split(),  # noqa: SIM905
    1e3,
) | {"curmktcap": 1e6, "eqyshout": 1e6}
_UNITS = {"百萬|百万|million": 1e6, "千|thousand|'000": 1e3, "萬|万": 1e4}
_DATASTREAM_TYPES = {
    "RI": "totreturnind",
    "P": "price",
    "PI": "priceindex",
    "UP": "unadjustedprice",
    "MV": "marketvalue",
    "VO": "turnoverbyvolume",
    "NOSH": "numberofshares",
    "MTBV": "mtbv",
    "PTBV": "ptbv",
}

# Series that are no firms, the most market-like kind first.
_BENCHMARKS = {
    "market": r"""vwretd|valueweightedreturnincldividends|sprtrn|returnonthespcompositeindex
        |(market|mkt)(index|ret|returns?|price|proxy)?|rm|benchmark|index|gspc|spx(index)?|spy
        |(sp|sandp|spcomp)\d{2,4}.*|spcomp|(euro)?stoxx(europe|euro)?\d+.*|(ftse|cac|dax|csi|asx|ibex
        |nikkei|russell|kospi|topix|omx[a-z]?|wig|nifty)(\d+.*|allshare.*|index|performance.*)?
        |msci(world|europe|em|usa|acwi|eafe).*|nasdaq(100|composite).*|dowjonesindustrial.*|djia
        |francecac40|swissmarket(smi|index)|aexindex.*|bel20|spasx\d+|sptsx(60|composite).*
        |omx(stockholm|helsinki|copenhagen).*|koreasecomposite.*|shanghaise(ashare|composite).*
        |ftsemib(index)?
        |hangseng(index)?|sensex|taiex|y9999|.*(加權|股價|综合|綜合|上证)指[數数]|沪深300|ibov(espa)?
        |c?[dwm]ret(wd|md)(os|tl|eq)|市場報酬率.*|市场收益率|vwretx|ewretd|ewretx
        |.*市场回报率.*|.*平均市场[日周月]收益率.*""",
    "excess_market": r"""mktrf|rmrf(tmv|mc)?|mktminusrf|rmminusrf|mktexcess|市場風險溢酬.*
        |riskpremium[12]?|市场(风险溢价|溢酬)因子.*""",
    "factor": "(smb|hml|rmw|cma|umd|wml)([12]|tmv|mc)?|mom|strev|ltrev|.*溢酬.*|.*因子.*",
    "risk_free": r"""rfr?(pct|rate|annual|daily|weekly|monthly|yearly)*|(daily|weekly|monthly|annual
        |yearly)?riskfree(rate|return|interest|annual|daily|weekly|monthly|yearly|pct|pa|[dwm]|in
        |percent|per|year|month|day)*|nrr(data|(day|wk|mt)dt)|(d|wk?|mon)rfret
        |.*[無无][風风][險险](利率|收益率?).*""",
    "yearly_rate": r""".*(euribor|libor|shibor|offeredrate|middlerate|tbill|treasurybill|定存利率).*
        |dgs\d+(mo)?|dtb\d+(wk|yr)?|tb[36]ms|fedfunds""",
}
BENCHMARK_KINDS = (*list(_BENCHMARKS)[:1], "index", *list(_BENCHMARKS)[1:])
RATE_KINDS = ("risk_free", "yearly_rate")
FACTOR_KINDS = ("excess_market", "factor")
COUNTRY = re.compile(
    r"(country|nation|region)(code|name|iso\d?|id)?|iso[23]?(code)?|ctry|excntry|location|loc|fic"
    r"|land|pays|pais|国家|國家|地区"
)
_EXCHANGE = re.compile(r"venue|market(place|name)?|borse|bolsa|交易所|上市別")
_DATE_PARTS = {
    "year": r"(date|cal|calendar|trading|trd)?(year|yr)|yyyy|jahr|annee|ano|anno|年份?|年度",
    "month": r"(date|cal|calendar)?(month|mon|mth)|mm|monat|mois|mes|mese|月份?",
    "week": r"(date|iso|calendar)?(week|wk)(no|number)?|kw|woche|semana|[周週]次?",
    "day": r"(date|cal|calendar)?day|dd|tag|jour|dia|giorno|日",
}
_IDENTIFIER = re.compile(
    r"cusip|isin|sedol|permno|permco|gvkey|\b(cik|id|key|code|number|no|num|nr|ticker|symbol"
    r"|analys|estimator|zip|phone|account)\b|代码|代碼|代號|编号|編號",
    re.I,
)
_KIND_WORDS = {
    "permno": "permno",
    "gvkey": "gvkey",
    "cusip": "cusip",
    "isin": r"\bisin\b",
    "sedol": "sedol",
    "ticker": r"ticker|\bsymbols?\b|stkcd|(证券|證券|股票)(代码|代碼|代號)",
}
# Economatica's headers: the field, how it is adjusted, the currency, and last the ticker.
_LONG_HEADER = re.compile(
    r"(?P<field>\w+)\$?[ |](?P<how>.*\b(?:a[dj]+(?:ust\w*)?|mo[ne]+da|currency|em|en|in)\b.*)[ |]"
    r"(?-i:(?P<owner>[A-Z][A-Z\d.&*-]+))(?:<\w+>)?",
    re.I,
)
BLOOMBERG_NAME = re.compile(r"(\S+)( \w\w)? (equity|index|comdty|curncy|govt|corp)", re.I)


@dataclass(frozen=True)
class Field:
    role: str
    rank: int
    scale: float = 1.0


_FIELDS = {
    word: Field(role, rank, _SCALES.get(word, 1.0))
    for role, words in _WORDS.items()
    for rank, word in enumerate(words.split())
}


def key(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text.casefold()).replace("%", "pct").replace("％", "pct")
    # Only Latin letters lose their accents; Korean and Japanese are put together again.
    plain = unicodedata.normalize("NFC", re.sub("(?<=[a-z])[\u0300-\u036f]+", "", plain))
    return "".join(filter(str.isalnum, plain))


@lru_cache(maxsize=50_000)
def field_of(header: str) -> Field | None:
    """The meaning of a column's name, with or without a unit in brackets after it."""
    if found := _FIELDS.get(key(header)):
        return found
    bare = re.sub(r"[(\[（].*?[)\]）]|_[日週周月]$|[ _](usd|eur|gbp)$", "", header, flags=re.I)
    if found := _FIELDS.get(key(bare)):
        scale = next((n for unit, n in _UNITS.items() if re.search(unit, header, re.I)), None)
        return replace(found, scale=scale or found.scale)
    # RESSET follows a Chinese name with a code, as in 收盘价_Clpr.
    both = re.fullmatch(r"(.*[^\x00-\x7f].*?)_+([A-Z]+[a-z][A-Za-z\d]*)", header[:200])
    return field_of(both[1]) if both else None


def words_of(header: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[_\s]+", " ", header)


def is_identifier(header: str) -> bool:
    """Whether a column holds codes, which are no dates or amounts however they look."""
    named = role_of(header) in NAME_ROLES or bool(_IDENTIFIER.search(words_of(header)))
    return named and date_rank(header) is None


def identifier_kind(header: str) -> str:
    """Such as "cusip" for "CUSIP Header", or "" if the header does not say."""
    if kind := kind_of(header):
        return kind
    if _EXCHANGE.fullmatch(key(header)):
        return "exchange"
    role, words = role_of(header), words_of(header)
    found = (kind for kind, word in _KIND_WORDS.items() if re.search(word, words, re.I))
    return next(found, "name" if role == "name" else "") if role in NAME_ROLES else ""


def date_part(header: str) -> str | None:
    word = key(header[:40])
    return next((part for part, words in _DATE_PARTS.items() if re.fullmatch(words, word)), None)


def role_of(header: str) -> str | None:
    return found.role if (found := field_of(header)) else None


def date_rank(header: str) -> int | None:
    """Lower for a name that more surely means the date; None for one that means no date."""
    if (found := field_of(header)) and found.role == "date":
        return found.rank
    words = words_of(header)
    if re.search(r"\b(date|datum|fecha)\b|日期", words, re.I):
        return 100 if re.search("event|announce", words, re.I) else 101
    return None


def split_header(header: str) -> tuple[str, Field] | None:
    """The security and the field in a name such as AAPL.Close, Close_AAPL or HSBA(RI)."""
    typed = re.fullmatch(r"(.+)\((\w+)\)(~\S+)?", header)
    if typed and typed[2] in _DATASTREAM_TYPES:
        return typed[1].strip(), _datastream(_FIELDS[_DATASTREAM_TYPES[typed[2]]])
    if len(header) > 300:
        return None
    if spelled := spelled_header(header):
        return spelled
    text = re.sub(r"^\('(.*)', '(.*)'\)$", r"\1_\2", header)
    cuts = list(re.finditer(r" - |[._ :|]+", text))
    splits = [(text[: cut.start()], text[cut.end() :], cut[0]) for cut in cuts]
    splits += [(text[cut.end() :], text[: cut.start()], "") for cut in reversed(cuts)]
    for owner, word, joint in sorted(splits, key=lambda split: split[2] != " - "):
        found = field_of(word)
        if owner and found and found.role not in ("date", *NAME_ROLES):
            return owner.strip(), _datastream(found) if joint == " - " else found
    return None


def spelled_header(header: str) -> tuple[str, Field] | None:
    """The same from "Fechamento ajust p/ prov Em moeda orig PETR4"."""
    if not (found := _LONG_HEADER.fullmatch(header[:300])):
        return None
    meaning, how = field_of(found["field"]), key(found["how"])
    if not meaning or meaning.role in ("date", *NAME_ROLES):
        return None
    if meaning.role == "close" and re.search(r"(?<!nao)(?<!no)(?<!not)(?<!un)a(j|dj)", how):
        meaning = _FIELDS["adjclose"]
    # Volume$ is counted in money.
    return found["owner"], _FIELDS["high"] if "$" in header[:10] else meaning


def topic_of(title: str) -> Field | None:
    """What all columns hold, if the name of their sheet or file says so."""
    if found := field_of(_DATASTREAM_TYPES.get(title.upper(), title)):
        return found
    said = {field_of(word) for word in re.split(r"\W+", words_of(title)) if len(word) > 3}
    values = [each for each in said if each and each.role in (*VALUE_ROLES, *EXTRA_ROLES)]
    return values[0] if [each.role for each in values] == ["volume"] else None


def _datastream(found: Field) -> Field:
    return replace(found, scale=1e6) if found.role == "market_value" else found


@lru_cache(maxsize=50_000)
def benchmark_kind(name: str) -> str | None:
    """One of BENCHMARK_KINDS, or None for what seems to be a firm."""
    if name.upper() in ("^IRX", "^FVX", "^TNX", "^TYX"):
        return "yearly_rate"
    if name.lower().endswith("-ds market"):  # by its hyphen, since Whole Foods Market is a firm
        return "market"
    word = key(name[:200])
    for kind, pattern in _BENCHMARKS.items():
        if re.fullmatch(pattern, word, re.VERBOSE):
            return kind
    return "index" if re.search(r"^[\^.]\w|[ _]index$|指[數数]$", name, re.I) else None
